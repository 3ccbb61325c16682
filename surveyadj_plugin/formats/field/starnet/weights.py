"""The project's instruments as instrument models, and the sigmas that such a model cannot give."""

from __future__ import annotations

import math

import numpy as np

from ....network.instrument import MODEL_UNITS
from ....network.kinds.catalogue import ANGULAR, DISTANCES, Kind
from ....network.kinds.default_sigmas import Measuring
from ....network.points import AXIS_LETTERS
from ....network.units import ARC_SECOND, KM, MGON, MM, PPM
from ....translation import tr
from ...imported import Imported, Row
from .measurements import NEARLY_FIXED
from .project import Model
from .survey import Sight, Survey, kind_of

# A setting that the user has chosen takes the place of these, in the project's default instrument.
_GIVEN_BY = {
    "SIGMA_ANGLE": ("direction", "angle", "azimuth", "zenith"),
    "SIGMA_DISTANCE": ("distance",),
    "SIGMA_PPM": ("ppm",),
    "SIGMA_CENTRING": ("centring_inst", "centring_target"),
    "SIGMA_HEIGHT": ("centring_height",),
    "SIGMA_LEVELLING": ("levelling", "per_setup"),
}
_SMALL = {"m": MM, "deg": ARC_SECOND, "gon": MGON}


def weigh(survey: Survey) -> None:
    models, labels = survey.project.models, _add_models(survey)
    names = {name.casefold(): name for name in models}
    for sight in survey.sights:
        written = sight.options.instrument
        name = written if written in models else names.get(written.casefold(), "")
        if written and not name and any(map(_has_default, sight.rows)):
            survey.doubt(
                sight.line,
                "instrument_sigmas_missing",
                tr("the default errors of instrument {0} are not in these files.", written),
                tr("Import the project that has it, set the default sigmas, or give {INSTRUMENT_MODELS}."),
            )
        for row in sight.rows:
            row["instrument"] = labels.get(name) if models else written or None
            _weigh(survey, sight, row, models.get(name, {}))


def loosen_repeats(survey: Survey) -> None:
    """STAR*NET's fixed values are only very precise, so one may repeat another, or what the held points say."""
    seen = set()
    for row in (row for sight in survey.sights for row in sight.rows if row.get("exact")):
        ends = frozenset(filter(None, (row["station"], row["target"], row["backsight"])))
        axes = {AXIS_LETTERS[axis] for axis in kind_of(row).traits.axes}
        key = (row["type"], ends, row["station"] * bool(row["backsight"]))
        if key in seen or all(_is_held(survey, end, axes) for end in ends):
            row.update(exact=None, sigma=NEARLY_FIXED)
        seen.add(key)


def _is_held(survey: Survey, point: str, axes: set[str]) -> bool:
    def by(job: Imported) -> bool:
        return axes <= set(job.points.get(point, {}).get("fix") or "")

    return by(survey.job) or any(map(by, survey.later_files))


def _add_models(survey: Survey) -> dict[str, str | None]:
    """Returns each instrument's label, which names the project where another file has one of that name."""
    job, labels = survey.job, {}
    chosen = {cell for name in job.chosen for cell in _GIVEN_BY.get(name, ())}
    for name, model in survey.project.models.items():
        is_taken = name in job.instrument_models or name in job.instruments_elsewhere
        label = f"{name} ({survey.project.name})".lstrip() if is_taken else name
        cells = {key: model[key] for key in MODEL_UNITS if key in model and (name or key not in chosen)}
        zeros = [*_GIVEN_BY["SIGMA_ANGLE"], *["distance"] * (not model.get("ppm"))]  # that would leave no error at all
        job.instrument_models[label] = {key: own for key, own in cells.items() if own or key not in zeros}
        job.instrument_models[label]["instrument"] = labels[name] = label or None
    return labels


def _has_default(row: Row) -> bool:
    return "sigma" not in row and not row.get("exact")


def _weigh(survey: Survey, sight: Sight, row: Row, model: Model) -> None:
    kind, options = kind_of(row), sight.options
    if kind == Kind.HEIGHT_DIFFERENCE:
        _weigh_a_rise(survey, sight, row, model)
        return
    if "sigma" in row:
        own = row["sigma"] * _SMALL[row["unit"]] if options.adds_centring and row["sigma"] != NEARLY_FIXED else None
    elif options.is_edm_propagated and kind in DISTANCES:
        length = row["value"] if row["value"] > 0 else survey.level_length(row["station"], row["target"])
        own = math.hypot(model.get("distance", math.nan) * MM, model.get("ppm", 0.0) * PPM * length)
    else:
        own = model["angle"] * ARC_SECOND if model.get("angle") and any(row is own for own in sight.turned) else None
    if own is None or row.get("exact"):
        return
    sigma = _with_centring(survey, sight, row, own, model)
    if sigma > 0 and model:
        row["sigma"] = sigma / _SMALL[row["unit"]]
    else:
        survey.doubt(
            sight.line,
            "option_unread",
            tr(".ADDCENTERING or .EDM was passed over, for want of the instrument's errors or the sight's length."),
            tr("Import the project, and give the points approximate coordinates."),
        )


def _weigh_a_rise(survey: Survey, sight: Sight, row: Row, model: Model) -> None:
    """An elevation difference from a total station has errors of its own, beside levelling's."""
    length = survey.level_length(row["station"], row["target"])
    if sight.line.code == "L":
        if math.isnan(row["value"]) and length > 0 and not survey.project.counts_turns:
            row.setdefault("length_km", length / KM)
    elif _has_default(row) and (model.get("delta") or model.get("delta_ppm")):
        own = model.get("delta", 0.0) + model.get("delta_ppm", 0.0) * PPM * (length if length > 0 else 0.0) / MM
        row["sigma"] = math.sqrt(own**2 + 2 * model.get("centring_height", 0.0) ** 2) or None


def _with_centring(survey: Survey, sight: Sight, row: Row, sigma: float, model: Model) -> float:
    """By the engine's own formula; NaN where that needs a length that is not known."""
    kind, sizes = kind_of(row), {key: model.get(key, 0.0) * size for key, size in MODEL_UNITS.items()}
    sizes.update(dict.fromkeys((*_GIVEN_BY["SIGMA_ANGLE"], "distance"), sigma), ppm=0.0)
    level, zenith = survey.level_length(row["station"], row["target"]), sight.value(Kind.ZENITH)
    back = survey.level_length(row["station"], row["backsight"]) if row["backsight"] else level
    is_centred = sizes["centring_inst"] or sizes["centring_target"]
    if kind.traits.variance is None or (kind in ANGULAR and is_centred and not (level > 0 and back > 0)):
        return sigma if sight.turned else math.nan
    cosine = math.cos(sight.value(Kind.ANGLE))
    squares = {"station": {"target": level**2, "backsight": back**2}}
    squares["backsight"] = {"target": level**2 + back**2 - 2 * level * back * (0.0 if math.isnan(cosine) else cosine)}
    measuring = Measuring(
        **{key: np.array([size]) for key, size in sizes.items()},
        follows_slope=np.ones(1, bool),
        value=np.zeros(1),
        line=np.zeros(1),
        setups=np.zeros(1),
        squared_length=lambda start, end: np.array([squares[start][end] or math.nan]),
        squared_rise=lambda: np.array([(level / math.tan(zenith)) ** 2 if zenith > 1e-9 else math.nan]),
    )
    return math.sqrt(kind.traits.variance(measuring)[0])
