"""Gauss-Newton: linearise, solve and move, until the coordinates stand still."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import ConvergenceError
from ..network.observations import NONE, SIGHTS, SPATIAL
from ..progress import Progress
from .determinacy import moving_points, singular_network
from .model import Linearisation, Model
from .problem import Factorised, Problem
from .reductions import corrections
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
class Solution:
    problem: Problem
    parameters: np.ndarray
    residual: np.ndarray  # for the model's rows
    correction: np.ndarray  # the reduction that was added to each
    iterations: int
    factorised: Factorised

    @property
    def model(self) -> Model:
        return self.problem.model


class GaussNewton:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.model = model = problem.model
        self.is_given = np.zeros(model.unknown_count, bool)
        given = np.isfinite(model.network.points.coordinates).ravel()
        self.is_given[model.is_coordinate] = given[model.parameter[model.is_coordinate]]
        sights = model.observations.take(model.observations.of_kind(*SIGHTS))
        angles = sights.backsight != NONE
        self._near_ends = np.concatenate([sights.station, sights.station[angles]])
        self._far_ends = np.concatenate([sights.target, sights.backsight[angles]])
        self._spatial = np.flatnonzero(sights.of_kind(*SPATIAL))
        self._lift = (sights.target_h - sights.inst_h)[self._spatial]

    def solve(self, progress: Progress) -> Solution:
        problem, model, parameters = self.problem, self.model, self.problem.start
        correction, linear = self._linearise(parameters)
        problem.refuse_dependent_constraints(linear.design)
        datum = problem.datum(parameters, linear.design)
        blocks = problem.partition(progress.part(0.0, 0.1))
        state = problem.factorise(blocks, parameters, linear.design, datum, progress.part(0.1, 0.5))
        if state.probe.is_singular:
            raise singular_network(model, state.probe)
        multipliers, last_size = None, np.inf
        for iteration in range(1, MOST_ITERATIONS + 1):
            span = progress.part(1 - 0.5**iteration, 1 - 0.5 ** (iteration + 1))
            design, misclosure = state.weights.whiten_rows(linear.design), state.weights.whiten(linear.misclosure)
            step, multipliers = state.system.solve(design, misclosure, span, multipliers)
            shift = (parameters - problem.start)[model.parameter] + step
            whole_step = step + datum.towards_least_shift(shift, self.is_given)
            size = float(np.abs(whole_step[model.is_coordinate]).max(initial=0.0))
            if size < CONVERGED_STEP and np.abs(step[model.point == NONE]).max(initial=0.0) < CONVERGED_STEP:
                residual = linear.design @ step + linear.misclosure
                return Solution(problem, model.moved(parameters, whole_step), residual, correction, iteration, state)
            share = self._damping(parameters, step, correction, linear, state.weights, cautious=size > last_size / 2)
            if not share:
                break
            parameters = model.moved(parameters, share * whole_step)
            correction, linear = self._linearise(parameters)
            if datum.defect:
                datum = problem.datum(parameters, linear.design)
            if size > last_size / 10 or self._change(state.parameters, parameters) > SAME_GEOMETRY:
                state, multipliers = problem.factorise(blocks, parameters, linear.design, datum, span), None
                if state.probe.is_singular:
                    raise self._no_convergence(state.probe.lost)
            last_size = size
        raise self._no_convergence(step)

    def _linearise(self, parameters: np.ndarray) -> tuple[np.ndarray, Linearisation]:
        model = self.model
        correction = corrections(model.network, model.observations, model.coordinates(parameters), self.problem.options)
        return correction, model.linearise(parameters, correction)

    def _change(self, before: np.ndarray, after: np.ndarray) -> float:
        """The largest change of any sight, as a part of its length."""

        def squared_lengths(parameters: np.ndarray, lift: np.ndarray | float) -> np.ndarray:
            coordinates = self.model.coordinates(parameters)
            east, north, rise = (coordinates.take(self._far_ends, 0) - coordinates.take(self._near_ends, 0)).T
            squares = east**2 + north**2
            squares[self._spatial] += (rise[self._spatial] + lift) ** 2
            return squares

        return float(
            np.sqrt((squared_lengths(after - before, 0.0) / squared_lengths(before, self._lift)).max(initial=0.0))
        )

    def _damping(
        self,
        parameters: np.ndarray,
        step: np.ndarray,
        correction: np.ndarray,
        linear: Linearisation,
        weights: Weights,
        cautious: bool,
    ) -> float:
        """The share of the step to take; 0 when no share of it helps.

        `cautious` is for steps that have stopped shrinking: they must improve the fit unless they are tiny.
        """

        def costs(at: Linearisation) -> tuple[float, float]:
            squares = weights.whiten(at.misclosure) ** 2
            return squares.sum(), squares[self.problem.constraints].sum()

        change = self._change(parameters, self.model.moved(parameters, step))
        cost, unmet = costs(linear)
        for share in 0.5 ** np.arange(MOST_HALVINGS):
            if share * change < (SAME_GEOMETRY if cautious else NEARLY_LINEAR):
                return float(share)
            with np.errstate(divide="ignore", invalid="ignore"):
                trial = self.model.linearise(self.model.moved(parameters, share * step), correction)
            trial_cost, still_unmet = costs(trial)
            # Meeting a constraint comes first, whatever it costs the observations.
            if (trial_cost < cost or still_unmet < unmet * (1 - share / 2)) and np.isfinite(trial.design.data).all():
                return float(share)
        return 0.0

    def _no_convergence(self, movement: np.ndarray) -> ConvergenceError:
        model, constraints = self.model, self.problem.constraints
        restless = model.network.points.named(moving_points(model, movement, 0.5))
        held_exactly = model.network.describe_all(model.rows[constraints])
        return ConvergenceError(
            f"The adjustment did not converge: {restless} would not settle. The observations there "
            "contradict each other or meet at too flat an angle, or the starting coordinates are far off. "
            "Check those observations, their angle unit and the coordinates, or add a sight from the side."
            + (f" The constraints may contradict each other: {held_exactly}." if held_exactly else "")
        )
