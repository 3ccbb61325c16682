"""The stochastic model: the observations' sigmas, as a matrix W with WᵀW = P."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..network.instrument import InstrumentModel
from .model import Model


@dataclass(frozen=True)
class Weights:
    sigma: np.ndarray

    @classmethod
    def of(cls, model: Model, instrument: InstrumentModel, coordinates: np.ndarray) -> Weights:
        sigma = instrument.sigmas(model.observations, coordinates)
        without = np.flatnonzero(~(sigma > 0))
        if len(without):
            raise InputError(
                f"The instrument model gives no sigma for {model.network.describe_all(model.rows[without])}. "
                "Fill in their `sigma`, or set the instrument's sigmas above zero."
            )
        return cls(sigma)

    def whiten(self, values: np.ndarray) -> np.ndarray:
        return values / self.sigma

    def whiten_rows(self, design: sparse.csr_matrix) -> sparse.csr_matrix:
        data = design.data / np.repeat(self.sigma, np.diff(design.indptr))
        return sparse.csr_matrix((data, design.indices.copy(), design.indptr), design.shape)
