"""A model with its datum and weights, laid out for the solver."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...errors import ArithmeticCheckError, InputError
from ...network.network import Network
from ...network.observations import NONE
from ...progress import Progress
from ...solver.cholesky import factorise
from ...solver.least_squares import Carried, LinearSystem, Probe, dependent_rows, partition_for, row_norms
from ...solver.memory import refuse_too_large
from ...solver.partition import Partition
from ...translation import tr
from ..datum.defect import Parts
from ..datum.s_transformation import Datum
from ..equations.model import Model
from ..equations.setting_up import Prepared
from ..options import Method, Options
from ..weights.correlations import correlated_groups, merged_by_group
from ..weights.weight_matrix import Weights, scaled_rows

WIDE_SPAN = 1e8  # of the weights: from here on it is they that may cost the normal equations their digits
TOO_FEW_DIGITS = 1e-6  # the relative error of a known solution
TOO_SLENDER = 1e-4  # the same, where the weights are not to blame


@dataclass(frozen=True)
class Factorised:
    """The weighted problem at the point where it was last factorised."""

    parameters: np.ndarray
    design: sparse.csr_matrix  # not weighted
    weights: Weights
    datum: Datum
    system: LinearSystem
    probe: Probe

    def pull(self) -> sparse.csr_matrix:
        """P A · sigma: how one sigma of error in each row pulls at the unknowns."""
        whitened, decorrelate = self.weights.whiten_rows(self.design), self.weights.decorrelate
        return whitened if decorrelate is None else (decorrelate.T @ whitened).tocsr()


class LostDigits(ArithmeticCheckError):
    """The weights span too much for the normal equations; a fresh run turns to the simultaneous system."""


class Problem:
    def __init__(self, prepared: Prepared, options: Options, is_simultaneous: bool = False) -> None:
        self.prepared, self.options = prepared, options
        self.is_simultaneous = is_simultaneous or options.method == Method.SIMULTANEOUS
        self.is_slender = False  # found by the first factorisation, and remembered for the next
        self.inflation: np.ndarray | float = 1.0  # of the sigmas, for a robust estimate
        self.parts = Parts(prepared.model)
        self.constraints = np.flatnonzero(prepared.model.observations.exact)

    @property
    def model(self) -> Model:
        return self.prepared.model

    def with_rows(self, network: Network, wanted: np.ndarray) -> Problem:
        problem = copy.copy(self)
        problem.prepared = replace(self.prepared, model=self.model.with_rows(network, wanted), wanted=wanted)
        return problem

    def on_own_axes(self) -> Problem:
        problem = copy.copy(self)
        problem.prepared = replace(self.prepared, model=self.model.on_own_axes())
        problem.parts = Parts(problem.model)
        return problem

    def as_slender(self) -> Problem:
        problem = copy.copy(self)
        problem.is_slender = True
        return problem

    def datum(self, parameters: np.ndarray, design: sparse.csr_matrix) -> Datum:
        return Datum.find(self.parts, self.prepared.plan, self.model.coordinates(parameters), design)

    def incidence(self) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        """Rows whose unknowns are all coupled to one another, and the rows that multipliers carry."""
        model = self.model
        rows = carried = model.incidence()
        covariances = model.network.covariances.among(model.rows, len(model.network.observations))
        if len(covariances):
            group = correlated_groups(covariances, len(model.rows))
            rows = merged_by_group(rows, group)
            carried = rows[group] if self.is_simultaneous else carried
        # East and north of a point are coupled even where no row has both: its ellipse needs the pair.
        point, axis = np.nonzero(model.coordinate_unknowns[:, :2] != NONE)
        entries = (np.ones(len(point), bool), (point, model.coordinate_unknowns[point, axis]))
        pairs = sparse.csr_matrix(entries, (model.point_count, model.unknown_count))
        carried = carried if self.is_simultaneous else carried[self.constraints]
        return sparse.vstack([rows, pairs], format="csr"), carried

    def partition(self, progress: Progress) -> Partition:
        model, (rows, carried) = self.model, self.incidence()
        # An instrument's constants belong to no point. They share one further node, which has no place.
        node = np.where(model.point == NONE, model.point_count, model.point)
        positions = np.vstack([model.coordinates(self.prepared.start)[:, :2], [np.nan, np.nan]])
        blocks = partition_for(
            rows, node, positions, carried=carried, block_size=self.options.block_size, progress=progress
        )

        if self.options.factoriser is factorise:  # a cluster has memory of its own
            refuse_too_large(blocks, self.options.memory_limit)
        return blocks

    def factorise(
        self, blocks: Partition, parameters: np.ndarray, design: sparse.csr_matrix, datum: Datum, progress: Progress
    ) -> Factorised:
        model, weights = self.model, self.weights(parameters, design)
        weighted, carried = weights.whiten_rows(design), Carried.constraints(self.constraints)
        if self.is_simultaneous:
            carried = Carried.all_rows(row_norms(weighted, model.is_coordinate), model.observations.exact)
        if datum.defect:
            inside = scaled_rows(weighted, carried.scale(weighted.shape[0])) if self.is_simultaneous else weighted
            weighted = sparse.vstack([weighted, datum.anchors(model, inside)], format="csr")
        factoriser = self.options.factoriser

        def state_with(system: LinearSystem) -> Factorised:
            return Factorised(parameters, design, weights, datum, system, system.probe(progress))

        def unpropped() -> Factorised:
            return state_with(LinearSystem.of(weighted, blocks, progress, carried, factoriser))

        if not self.is_slender:
            state = unpropped()
            error = np.inf if state.probe.is_singular else state.probe.error
            if error > TOO_FEW_DIGITS and not self.is_simultaneous and self.weight_span(state) > WIDE_SPAN:
                raise LostDigits(tr("The sigmas differ too much for the normal equations. Choose the other {METHOD}."))
            if error <= TOO_SLENDER or self.is_simultaneous:
                return state
        propped = LinearSystem.slender(weighted, blocks, progress, carried, factoriser)
        other = None if propped is None else state_with(propped)
        if other is not None and not other.probe.is_singular:
            self.is_slender = True
            return other
        return unpropped() if self.is_slender else state

    def weight_span(self, state: Factorised) -> float:
        """The largest weight over the least, each as it bears on the coordinates."""
        stiffness = row_norms(state.design, self.model.is_coordinate) / state.weights.sigma
        stiffness = stiffness[stiffness > 0]
        return float((stiffness.max() / stiffness.min()) ** 2) if len(stiffness) else 1.0

    def refuse_dependent_constraints(self, design: sparse.csr_matrix) -> None:
        dependent = self.constraints[dependent_rows(design[self.constraints])] if len(self.constraints) else []
        if len(dependent):
            raise InputError(
                tr(
                    "These constraints contradict or repeat each other, or the held points: {0}. Remove one of them.",
                    self.model.network.describe_all(self.model.rows[dependent]),
                )
            )

    def weights(self, parameters: np.ndarray, design: sparse.csr_matrix) -> Weights:
        model = self.model
        instrument, models = self.options.instrument, model.network.instrument_models
        sigma = instrument.sigmas(model.observations, model.coordinates(parameters), models) * self.inflation
        sigma[~model.observations.enabled] = np.inf
        if len(self.constraints):
            # Only the arithmetic feels this: a constraint enters the matrix as stiffly as a usual row.
            norms = row_norms(design)
            stiffness = (norms / np.where(sigma > 0, sigma, np.inf))[~model.observations.exact]
            usual = np.median(stiffness[stiffness > 0]) if (stiffness > 0).any() else 1.0
            sigma[self.constraints] = norms[self.constraints] / usual
        return Weights.of(model.network, model.rows, sigma)
