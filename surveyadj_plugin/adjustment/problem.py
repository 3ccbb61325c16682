"""A model with its datum and weights, laid out for the solver."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..network.observations import NONE
from ..progress import Progress
from ..solver.least_squares import Carried, LinearSystem, Probe, dependent_rows, partition_for, row_norms
from ..solver.partition import Partition
from .datum import Datum, DatumPlan
from .freedoms import Parts
from .model import Model
from .options import Options
from .weights import Weights, correlated_groups


@dataclass(frozen=True)
class Factorised:
    """The weighted problem at the point where it was last factorised."""

    parameters: np.ndarray
    design: sparse.csr_matrix  # not weighted
    weights: Weights
    datum: Datum
    system: LinearSystem
    probe: Probe


class Problem:
    def __init__(self, model: Model, plan: DatumPlan, options: Options, start: np.ndarray) -> None:
        """`start` is the parameters to begin at, from which a free datum measures its shifts."""
        self.model, self.plan, self.options, self.start = model, plan, options, start
        self.parts = Parts(model)
        self.constraints = np.flatnonzero(model.observations.exact)

    def datum(self, parameters: np.ndarray, design: sparse.csr_matrix) -> Datum:
        return Datum.find(self.parts, self.plan, self.model.coordinates(parameters), design)

    def partition(self, progress: Progress) -> Partition:
        model = self.model
        incidence = model.incidence()
        carried = incidence[self.constraints]
        covariances = model.network.covariances.among(model.rows, len(model.network.observations))
        if len(covariances):
            group = correlated_groups(covariances, len(model.rows))
            incidence = sparse.csr_matrix((np.ones(len(group), bool), (group, np.arange(len(group))))) @ incidence
        # East and north of a point are coupled even where no row has both: its ellipse needs the pair.
        point, axis = np.nonzero(model.coordinate_unknowns[:, :2] != NONE)
        entries = (np.ones(len(point), bool), (point, model.coordinate_unknowns[point, axis]))
        pairs = sparse.csr_matrix(entries, (model.point_count, model.unknown_count))
        # An instrument's constants belong to no point. They share one further node, which has no place.
        node = np.where(model.point == NONE, model.point_count, model.point)
        positions = np.vstack([model.coordinates(self.start)[:, :2], [np.nan, np.nan]])
        incidence = sparse.vstack([incidence, pairs], format="csr")
        return partition_for(
            incidence, node, positions, carried=carried, block_size=self.options.block_size, progress=progress
        )

    def factorise(
        self, blocks: Partition, parameters: np.ndarray, design: sparse.csr_matrix, datum: Datum, progress: Progress
    ) -> Factorised:
        weights = self._weights(parameters, design)
        weighted = weights.whiten_rows(design)
        if datum.defect:
            weighted = sparse.vstack([weighted, datum.anchors(self.model, weighted)], format="csr")
        count = len(self.constraints)
        system = LinearSystem.of(weighted, blocks, progress, Carried(self.constraints, np.ones(count), np.zeros(count)))
        return Factorised(parameters, design, weights, datum, system, system.probe(progress))

    def refuse_dependent_constraints(self, design: sparse.csr_matrix) -> None:
        dependent = self.constraints[dependent_rows(design[self.constraints])] if len(self.constraints) else []
        if len(dependent):
            raise InputError(
                "These constraints contradict or repeat each other, or the held points: "
                f"{self.model.network.describe_all(self.model.rows[dependent])}. Remove one of them."
            )

    def _weights(self, parameters: np.ndarray, design: sparse.csr_matrix) -> Weights:
        model = self.model
        sigma = self.options.instrument.sigmas(model.observations, model.coordinates(parameters))
        if len(self.constraints):
            # Only the arithmetic feels this: a constraint enters the matrix as stiffly as a usual row.
            norms = row_norms(design)
            stiffness = (norms / np.where(sigma > 0, sigma, np.inf))[~model.observations.exact]
            usual = np.median(stiffness[stiffness > 0]) if (stiffness > 0).any() else 1.0
            sigma[self.constraints] = norms[self.constraints] / usual
        return Weights.of(model.network, model.rows, sigma)
