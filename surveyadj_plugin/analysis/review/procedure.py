"""Adjust, remove outliers and balance the sigmas on request, and look for what is wrong."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...adjustment.options import Options, Outliers, OutlierTest
from ...adjustment.plain import plain_adjustment
from ...adjustment.results.adjustment import Adjustment
from ...adjustment.results.findings import OF_CONTROL, OF_THE_GEOID, ControlOffset, Findings, HeightsShown, Mistake
from ...adjustment.solution.updating import on_another_datum, updated_adjustment
from ...errors import ArithmeticCheckError, ConvergenceError, Failure, InputError
from ...network.network import Network
from ...progress import SILENT, Progress
from ...remarks import warning
from ...translation import joined, tr
from ..side_shots import with_side_shots
from .causes.diagnosis import Diagnosis, needs_explaining
from .causes.trials import FAR_OFF, Trials
from .control_check import ControlCheck, check_control
from .doubts.collecting import remarks_on_assumptions, with_doubts
from .doubts.solutions import about_other_solutions
from .doubts.twins import about_twins
from .external_reliability import influence
from .fresh_starts import from_a_fresh_start
from .outliers import with_rejections, without_outliers
from .variance_components import balanced, components, rescaled, sigmas_used

# In a larger network the control is checked only when the tests give a reason.
ALWAYS_CHECK_CONTROL = 5000  # unknowns


def adjust(network: Network, options: Options = Options(), progress: Progress = SILENT) -> Adjustment:
    """Adjust by least squares. Raises a `SurveyError` that says what to do when that is not possible."""
    try:
        plain = plain_adjustment(network, options, progress.part(0.0, 0.4 if options.outliers else 0.85))
    except (ConvergenceError, ArithmeticCheckError) as failure:
        return _after_failure(network, options, progress, failure)
    except InputError as refusal:
        raise _with_its_cause(network, options, progress, refusal) from None
    progress = progress.part(0.4 if options.outliers else 0.85, 1.0, tr("Reviewing"))
    return _at_the_deepest_minimum(network, options, progress, plain)


def readjust(
    adjustment: Adjustment, network: Network, progress: Progress = SILENT, given: Network | None = None
) -> Adjustment:
    """The same as `adjust(network, adjustment.options)`, but quicker where little has changed.

    Rows that are enabled in `given`, and not in `network`, are marked as rejected.
    """
    try:
        plain = updated_adjustment(adjustment, network, progress.part(0.0, 0.7))
    except (ConvergenceError, ArithmeticCheckError):
        result = adjust(network, adjustment.options, progress)
    else:
        result = _at_the_deepest_minimum(network, adjustment.options, progress.part(0.7, 1.0), plain)
    return result if given is None else with_rejections(result, given)


def adjust_on_datum(adjustment: Adjustment, network: Network, progress: Progress = SILENT) -> Adjustment:
    """The same as `adjust`, but quicker, for the adjustment's network with other datum marks and approximations."""
    options = adjustment.options
    plain = None if options.apply_components else on_another_datum(adjustment, network, progress.part(0.0, 0.7))
    if plain is None:
        return adjust(network, options, progress)
    return _at_the_deepest_minimum(network, options, progress.part(0.7, 1.0, tr("Reviewing")), plain)


def _after_failure(network: Network, options: Options, progress: Progress, failure: Failure) -> Adjustment:
    span = progress.part(0.4, 1.0, tr("Reviewing"))
    fresh = from_a_fresh_start(network, options, span.part(0.0, 0.0).quiet(), None)
    if fresh is not None and _is_acceptable(fresh):
        return _reviewed(fresh.network, options, span, fresh)
    try:
        if options.outliers:
            robust = _reviewed(network, options, span, None)
            return _unless_a_false_minimum(network, options, span.part(1.0, 1.0), robust)
    except (ConvergenceError, ArithmeticCheckError):
        pass
    causes = _explained(network, options, span.quiet(), None).causes if options.diagnose else ()
    explained = type(failure)(joined([*(cause.remark for cause in causes), failure], "\n"))
    explained.causes, explained.network = causes, network
    raise explained from None


def _with_its_cause(network: Network, options: Options, progress: Progress, refusal: InputError) -> InputError:
    """Where one stray point is why the network was refused, the CRS is not to blame."""
    from .causes.control import of_a_stray_point

    trials = Trials(network, options, progress.part(1.0, 1.0).quiet(), None)
    best = min(of_a_stray_point(trials), key=lambda own: own.cost, default=None) if options.diagnose else None
    if best is None:
        return refusal
    explained = InputError(best.cause.remark)
    explained.causes, explained.network = (best.cause,), network
    return explained


def _unless_a_false_minimum(network: Network, options: Options, progress: Progress, robust: Adjustment) -> Adjustment:
    """A robust start holds on to poor approximate coordinates, and then rejects the sound rows that contradict them."""
    fresh = from_a_fresh_start(network, options, progress.quiet(), None, robust) if _blamed(robust) else None
    if fresh is None or not _is_acceptable(fresh):
        return robust
    return min((robust, _reviewed(fresh.network, options, progress, fresh)), key=_blamed)


def _blamed(adjustment: Adjustment) -> int:
    return adjustment.observations.rejected + adjustment.observations.suspects


def _at_the_deepest_minimum(network: Network, options: Options, progress: Progress, plain: Adjustment) -> Adjustment:
    """A blunder may make a wrong minimum the deeper one. So where neither fits, fewer rejections decide."""
    fresh = from_a_fresh_start(network, options, progress.part(0.0, 0.0).quiet(), plain)
    if fresh is not None and _is_acceptable(fresh):
        return _reviewed(fresh.network, options, progress, fresh)
    result = _reviewed(network, options, progress, plain)
    if fresh is None or not options.outliers:
        return result
    rival = _reviewed(fresh.network, options, progress.part(1.0, 1.0), fresh)
    return min((result, rival), key=_blamed)


def _is_acceptable(adjustment: Adjustment) -> bool:
    return (adjustment.sigma0 or 0.0) < FAR_OFF


def _reviewed(network: Network, options: Options, progress: Progress, plain: Adjustment | None) -> Adjustment:
    progress, factors = progress.quiet(), None
    if options.apply_components:
        network, factors, plain = _with_balanced_sigmas(network, options, progress.part(0.0, 0.3), plain)
    result = (
        plain
        if plain is not None and not options.outliers
        else without_outliers(network, options, progress.part(0.3, 0.6), plain)
    )
    is_doubtful = plain is None or needs_explaining(plain)
    has_reason = is_doubtful or result.solution.model.unknown_count <= ALWAYS_CHECK_CONTROL
    control, explained = check_control(result, progress) if has_reason else ControlCheck(), Diagnosis()
    heights = _heights_shown(plain or result, is_doubtful, progress.part(0.6, 0.6))
    if is_doubtful and options.diagnose:
        # Rejections may have cut a moved point loose, so the search for causes looks at all the rows.
        of_all_rows = control if plain is result or plain is None else check_control(plain, progress)
        clean = result if options.outliers else None
        explained = _explained(network, options, progress.part(0.6, 0.9), plain, of_all_rows.offsets, clean, heights)
    if plain is not None and result.observations.rejected and explained.is_shared:
        spared = tr("No row was rejected, since one cause explains them all. Mend that, and adjust again.")
        result = replace(plain, warnings=(*plain.warnings, warning("rows_spared", spared)))
    control = _in_the_light_of(explained, control, result, progress)
    found = components(result)
    if factors is not None:
        found = tuple(replace(c, factor=c.factor * factors[c.rows[0]]) for c in found)
    if any(own.mistake == Mistake.HEIGHTS_NOT_APPLIED for own in explained.causes):
        heights = HeightsShown.NEEDED
    findings = Findings(explained.causes, control.offsets, found, influence(result, progress.part(0.9, 0.95)), heights)
    result = replace(result, options=options, findings=findings)
    others = list(about_other_solutions(result, progress.part(0.95, 0.95)))
    said = [*control.remarks, *others, *remarks_on_assumptions(result, progress.part(0.95, 1.0))]
    result, of_shots = with_side_shots(result, progress.part(1.0, 1.0))
    said += about_twins(result)
    said += [own for own in of_shots if own.code not in {old.code for old in said}]
    return _with_the_geoid_weighed(with_doubts(result, said))


def _with_the_geoid_weighed(result: Adjustment) -> Adjustment:
    """Only where a geoid is in doubt, and something else would get the blame."""
    test, found = result.global_test, result.findings
    if test is None or not any(own.code in OF_THE_GEOID for own in result.doubts):
        return result
    if not (test.sigma0 > test.upper or result.observations.suspects or any(own.disagrees for own in found.control)):
        return result
    from .causes.geoid import may_explain

    return replace(result, findings=replace(found, geoid_may_explain=may_explain(result)))


def _heights_shown(adjustment: Adjustment, is_doubtful: bool, progress: Progress) -> HeightsShown:
    """Loaded only for a job that has such heights, and a reason to ask."""
    is_settled = adjustment.options.apply_heights and not is_doubtful
    if is_settled or not adjustment.solution.model.observations.has_antennas().any():
        return HeightsShown.UNDECIDED
    from .heights_shown import heights_shown

    return heights_shown(adjustment, progress)


def _explained(
    network: Network,
    options: Options,
    progress: Progress,
    plain: Adjustment | None,
    control: tuple[ControlOffset, ...] = (),
    clean: Adjustment | None = None,
    heights: HeightsShown = HeightsShown.UNDECIDED,
) -> Diagnosis:
    """The causes are loaded only for a job that needs them."""
    from .causes.antennas import unless_columns_are_unread, with_the_heights_right
    from .causes.levelling import with_a_fitting_sigma
    from .causes.reduction import with_the_right_reduction
    from .causes.search import diagnosis
    from .causes.shared_id import of_shared_ids
    from .causes.two_mistakes import with_a_shared_error_undone

    explained, progress = diagnosis(network, options, progress, plain, control, clean), progress.part(1.0, 1.0)
    is_far_off = plain is None or not _is_acceptable(plain)
    if is_far_off and not explained.causes and (ids := tuple(of_shared_ids(Trials(network, options, progress, plain)))):
        return replace(explained, causes=ids)
    if plain is None:
        return explained
    explained = with_the_right_reduction(explained, plain, progress)
    explained = with_a_shared_error_undone(explained, plain, progress, control)
    explained = with_the_heights_right(explained, plain, heights, progress)
    explained = with_a_fitting_sigma(explained, plain, progress, control)
    return unless_columns_are_unread(explained, plain, progress)


def _in_the_light_of(
    explained: Diagnosis, control: ControlCheck, result: Adjustment, progress: Progress
) -> ControlCheck:
    """A shared cause, or blunders that are still in, bend the network and would make sound control look moved."""
    is_a_rival = any(own.mistake in OF_CONTROL for own in explained.causes)
    if explained.is_shared:
        # A check that clears no point singles none out.
        return control if is_a_rival and all(own.disagrees for own in control.offsets) else ControlCheck()
    clean, blamed = explained.without_blunders, [own.point for own in control.offsets if own.disagrees]
    if not blamed or clean is None or clean is result or is_a_rival:
        return control
    before, after = (
        np.bincount(
            own.network.observations.take(own.network.observations.enabled).ends()[1], minlength=max(blamed) + 1
        )
        for own in (result, clean)
    )
    # Rejections that cut a point loose are what its movement looks like, and cannot clear it.
    return control if (2 * after <= before)[blamed].any() else check_control(clean, progress)


def _with_balanced_sigmas(
    network: Network, options: Options, progress: Progress, plain: Adjustment | None
) -> tuple[Network, np.ndarray, Adjustment | None]:
    """Outliers would inflate their group, so they go first, by the test that does not trust the sigmas."""
    clean = plain
    if clean is None or options.outliers:
        clean = without_outliers(
            network, replace(options, outliers=Outliers.ROBUST, outlier_test=OutlierTest.TAU), progress.part(0.0, 0.4)
        )
    factors, is_settled = balanced(clean, progress.part(0.4, 0.9))
    network = rescaled(network, sigmas_used(clean), factors)
    scaled = tr("The sigmas were scaled to fit the residuals, so the global test passes by construction.")
    unsettled = "" if is_settled else tr("The factors had not settled.")
    network = network.with_remarks((), [warning("sigmas_scaled", joined([scaled, unsettled]))])
    return (
        network,
        factors,
        plain and plain_adjustment(network, options, progress.part(0.9, 1.0), clean.points.coordinates),
    )
