"""Gauss-Newton: linearise, solve and move, until the coordinates stand still."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import ConvergenceError
from ..network.observations import ANGULAR, DISTANCES, NONE
from ..progress import Progress
from ..solver.least_squares import LinearSystem
from ..solver.partition import Partition, partition
from .datum import Datum, DatumPlan
from .determinacy import moving_points, singular_network
from .freedoms import Parts
from .model import Linearisation, Model, sight_vectors
from .options import Options
from .weights import Weights

CONVERGED_STEP = 1e-6  # metres
MOST_ITERATIONS = 60
# The factor is kept while no sight has changed by more than this part of its length. The derivatives,
# and so the covariance, are then right to about the same part. The solution is exact either way.
SAME_GEOMETRY = 1e-5
# A step that changes no sight by more than this part of its length is nearly linear, and is taken
# even if vᵀPv rises, as it will beside a very precise observation.
NEARLY_LINEAR = 0.05
MOST_HALVINGS = 30


@dataclass(frozen=True)
class Factorised:
    """The weighted problem at the point where it was last factorised."""

    parameters: np.ndarray
    design: sparse.csr_matrix  # not weighted
    weights: Weights
    datum: Datum
    system: LinearSystem


@dataclass(frozen=True)
class Solution:
    model: Model
    parameters: np.ndarray
    residual: np.ndarray  # for the model's rows
    iterations: int
    factorised: Factorised


class GaussNewton:
    def __init__(self, model: Model, plan: DatumPlan, options: Options, start: np.ndarray) -> None:
        """`start` is the parameters to begin at, from which a free datum measures its shifts."""
        self.model, self.plan, self.options, self.start = model, plan, options, start
        self.parts = Parts(model)
        self.sights = model.observations.take(model.observations.of_kind(*ANGULAR, *DISTANCES))
        self.is_given = np.zeros(model.unknown_count, bool)
        given = np.isfinite(model.network.points.coordinates).ravel()
        self.is_given[model.is_coordinate] = given[model.parameter[model.is_coordinate]]

    def solve(self, progress: Progress) -> Solution:
        model, parameters = self.model, self.start
        linear = model.linearise(parameters)
        datum = self._datum(parameters, linear)
        blocks = self._partition(progress.part(0.0, 0.1))
        state: Factorised | None = None
        sizes = [np.inf]
        for iteration in range(1, MOST_ITERATIONS + 1):
            span = progress.part(1 - 0.9 * 0.5 ** (iteration - 1), 1 - 0.9 * 0.5**iteration)
            if (
                state is None
                or self._change(state.parameters, parameters) > SAME_GEOMETRY
                or sizes[-1] > sizes[-2] / 10
            ):
                state = self._factorise(blocks, parameters, linear, datum, span, is_first=state is None)
            weights = state.weights
            step = state.system.solve(weights.whiten_rows(linear.design), weights.whiten(linear.misclosure), span)
            shift = (parameters - self.start)[model.parameter] + step
            datum_step = datum.towards_least_shift(shift, self.is_given)
            sizes.append(float(np.abs(step + datum_step)[model.is_coordinate].max(initial=0.0)))
            if sizes[-1] < CONVERGED_STEP:
                residual = linear.design @ step + linear.misclosure
                return Solution(model, model.moved(parameters, step + datum_step), residual, iteration, state)
            share = self._damping(parameters, step, linear, weights, cautious=sizes[-1] > sizes[-2] / 2)
            if not share:
                break
            parameters = model.moved(parameters, share * (step + datum_step))
            linear = model.linearise(parameters)
            if datum.defect:
                datum = self._datum(parameters, linear)
        raise self._no_convergence(step)

    def _datum(self, parameters: np.ndarray, linear: Linearisation) -> Datum:
        return Datum.find(self.parts, self.plan, self.model.coordinates(parameters), linear.design)

    def _partition(self, progress: Progress) -> Partition:
        model = self.model
        # East and north of a point are coupled even where no row has both: its ellipse needs the pair.
        point, axis = np.nonzero(model.coordinate_unknowns[:, :2] != NONE)
        entries = (np.ones(len(point), bool), (point, model.coordinate_unknowns[point, axis]))
        pairs = sparse.csr_matrix(entries, (model.point_count, model.unknown_count))
        incidence = sparse.vstack([model.incidence(), pairs], format="csr")
        positions = model.coordinates(self.start)[:, :2]
        pattern = incidence.T.tocsr() @ incidence
        return partition(pattern, model.point, positions, block_size=self.options.block_size, progress=progress)

    def _factorise(
        self,
        blocks: Partition,
        parameters: np.ndarray,
        linear: Linearisation,
        datum: Datum,
        progress: Progress,
        is_first: bool,
    ) -> Factorised:
        model = self.model
        weights = Weights.of(model, self.options.instrument, model.coordinates(parameters))
        design = weights.whiten_rows(linear.design)
        if datum.defect:
            design = sparse.vstack([design, datum.anchors(model, design)], format="csr")
        system = LinearSystem.of(design, blocks, progress)
        probe = system.probe(progress)
        if probe.is_singular:
            raise singular_network(model, probe) if is_first else self._no_convergence(probe.lost)
        return Factorised(parameters, linear.design, weights, datum, system)

    def _change(self, before: np.ndarray, after: np.ndarray) -> float:
        """The largest change of any sight, as a part of its length."""
        coordinates, sights = self.model.coordinates(before), self.sights
        moved = np.nan_to_num(self.model.coordinates(after - before))
        spatial = self.model.used[sights.station, 2] & self.model.used[sights.target, 2]
        delta = sight_vectors(sights, coordinates)
        change = (moved[sights.target] - moved[sights.station]).T
        squares = change[0] ** 2 + change[1] ** 2 + np.where(spatial, change[2] ** 2, 0.0)
        lengths = delta[0] ** 2 + delta[1] ** 2 + np.where(spatial, delta[2] ** 2, 0.0)
        angles = sights.backsight != NONE
        back, station = sights.backsight[angles], sights.station[angles]
        back_ratio = np.hypot(*(moved[back] - moved[station]).T[:2]) / np.hypot(
            *(coordinates[back] - coordinates[station]).T[:2]
        )
        return max(float(np.sqrt((squares / lengths).max(initial=0.0))), float(back_ratio.max(initial=0.0)))

    def _damping(
        self, parameters: np.ndarray, step: np.ndarray, linear: Linearisation, weights: Weights, cautious: bool
    ) -> float:
        """The share of the step to take; 0 when no share of it helps.

        `cautious` is for steps that have stopped shrinking: they must lower vᵀPv unless they are tiny.
        """
        change = self._change(parameters, self.model.moved(parameters, step))
        cost = (weights.whiten(linear.misclosure) ** 2).sum()
        for share in 0.5 ** np.arange(MOST_HALVINGS):
            if share * change < (SAME_GEOMETRY if cautious else NEARLY_LINEAR):
                return float(share)
            with np.errstate(divide="ignore", invalid="ignore"):
                trial = self.model.linearise(self.model.moved(parameters, share * step))
            if (weights.whiten(trial.misclosure) ** 2).sum() < cost and np.isfinite(trial.design.data).all():
                return float(share)
        return 0.0

    def _no_convergence(self, movement: np.ndarray) -> ConvergenceError:
        restless = self.model.network.points.named(moving_points(self.model, movement, 0.5))
        return ConvergenceError(
            f"The adjustment did not converge: {restless} would not settle. The observations there "
            "contradict each other or meet at too flat an angle, or the starting coordinates are far off. "
            "Check those observations, their angle unit and the coordinates, or add a sight from the side."
        )
