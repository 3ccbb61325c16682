"""A finished adjustment, in metres and radians, with NaN where a figure does not exist."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ...network.network import Network
from ...remarks import Doubt, Level, Remark, as_remarks, standing
from ...solver.checks import Check
from ..options import Options, OutlierTest
from ..precision.cofactors import Cofactors
from ..precision.ellipses import Ellipses
from ..precision.instrument_constants import Constants
from ..solution.gauss_newton import Solution
from ..statistical_tests.critical_values import GlobalTest, LocalTest, Status
from .findings import Findings


@dataclass(frozen=True)
class AdjustedPoints:
    """One row for each point of the network."""

    coordinates: np.ndarray  # (n, 3); as given where no observation uses them
    sd: np.ndarray  # (n, 3)
    ellipses: Ellipses
    held: np.ndarray  # (n, 3) bool
    in_datum: np.ndarray  # (n, 3) bool: their shift was made least
    used: np.ndarray  # (n, 3) bool
    set_aside: np.ndarray  # (n, 3) bool: observed, but not determined
    side_shot: np.ndarray  # (n, 3) bool: computed afterwards, and no unknown

    @property
    def determined(self) -> np.ndarray:
        """(n, 3): adjusted or held. A coordinate that was only passed on has no known precision."""
        return self.used | self.held


@dataclass(frozen=True)
class AdjustedObservations:
    """One element for each observation of the network."""

    residual: np.ndarray
    correction: np.ndarray  # the reduction; adjusted = observed + residual is before it
    sigma: np.ndarray
    redundancy: np.ndarray
    w: np.ndarray
    tau: np.ndarray
    mdb: np.ndarray
    error: np.ndarray  # observed less true, if this row alone were wrong
    status: np.ndarray  # Status
    set_aside: np.ndarray  # bool: left out together with an undetermined point

    @property
    def suspects(self) -> int:
        return int((self.status == Status.SUSPECT).sum())

    @property
    def rejected(self) -> int:
        return int((self.status == Status.REJECTED).sum())


@dataclass(frozen=True)
class Adjustment:
    network: Network
    options: Options
    points: AdjustedPoints
    observations: AdjustedObservations
    constants: Constants
    dof: int
    defect: int
    weighted_squares: float  # vᵀPv
    global_test: GlobalTest | None  # None without redundancy
    local_test: LocalTest
    a_posteriori: bool  # precision is scaled by the estimated sigma0
    multiplier: float  # from the standard to the confidence ellipse
    warnings: tuple[Remark, ...]
    checks: tuple[Check, ...]  # of the arithmetic; all passed
    solution: Solution
    cofactors: Cofactors
    findings: Findings = field(default_factory=Findings)
    scales: np.ndarray = field(default_factory=lambda: np.zeros(0))  # of each unknown's standard deviation
    notes: tuple[Remark, ...] = ()  # beside the network's own

    @property
    def doubts(self) -> list[Doubt]:
        """Those that stand. They are among the warnings too."""
        return standing(self.warnings)

    @property
    def remarks(self) -> list[Remark]:
        """The notes, the warnings and the likely causes."""
        said = [*as_remarks((*self.network.notes, *self.notes), Level.NOTE), *as_remarks(self.warnings, Level.WARNING)]
        return [*said, *(cause.remark for cause in self.findings.causes)]

    @property
    def test_scale(self) -> float:
        """The sigma0 that the chosen test of single observations assumes."""
        is_estimated = self.global_test is not None and self.options.outlier_test == OutlierTest.TAU
        return max(self.sigma0 or 0.0, 1e-7) if is_estimated else 1.0

    @property
    def sigma0(self) -> float | None:
        return self.global_test.sigma0 if self.global_test else None

    @property
    def scale(self) -> float:
        """What the cofactors' roots are multiplied by to give standard deviations; the largest, if parts differ."""
        test = self.global_test
        return test.sigma0 if test and self.a_posteriori else float(self.scales.max(initial=1.0))

    def scales_at(self, unknowns: np.ndarray) -> np.ndarray:
        """1 for NONE."""
        return np.append(self.scales, 1.0)[unknowns]

    def scaled(self, derivatives: sparse.csr_matrix) -> sparse.csr_matrix:
        """Rows over the unknowns, such that the cofactors give their covariance."""
        return (derivatives @ sparse.diags(self.scales)).tocsr() if len(self.scales) else derivatives
