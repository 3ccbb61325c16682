"""The command's flags, and the settings and options that they stand for."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from ..adjustment.options import (
    DatumChoice,
    InstrumentUnknowns,
    Method,
    Options,
    Outliers,
    OutlierTest,
    Reduction,
    SigmaScale,
)
from ..formats.settings import ReadSettings
from ..formats.tables.vocabulary import WITH_A_PARAMETER
from ..installation import version
from ..network.frame import Frame
from ..network.instrument import InstrumentModel
from ..network.units import ANGLE_UNITS, LENGTH_UNITS, unit_size
from ..solver.memory import GIGABYTE

# For each flag that is a choice: its words, the first of which is the default, and their meanings.
CHOICES: dict[str, dict[str, Any]] = {
    "angle_unit": {unit.label: unit for unit in ANGLE_UNITS},
    "length_unit": {unit.label: unit for unit in LENGTH_UNITS},
    "coordinate_unit": {unit.label: unit for unit in LENGTH_UNITS},
    "datum": dict(zip(("points", "origin", "free"), DatumChoice)),
    "reduction": dict(zip(("none", "curvature"), Reduction)),
    "instrument_unknowns": dict(zip(("none", "additive", "scale", "both"), InstrumentUnknowns)),
    "sigma_scale": dict(zip(("aposteriori", "apriori"), SigmaScale)),
    "method": dict(zip(("normal", "simultaneous"), Method)),
    "outliers": dict(zip(("flag", "remove", "robust"), Outliers)),
    "outlier_test": dict(zip(("w", "tau"), OutlierTest)),
}
_HELP = {
    "angle_unit": "for rows without a unit; dms is packed DD.MMSS",
    "length_unit": "of observed lengths, for rows without a unit",
    "coordinate_unit": "of east, north and height",
    "datum": "hold what the fix column says; hold --origin and the bearing to --bearing-point; or hold nothing",
    "reduction": "for earth curvature and refraction; the reduction onto a projection needs QGIS",
    "instrument_unknowns": "constants of the distances to estimate for each instrument",
    "sigma_scale": "whether precision is scaled by the estimated sigma0",
    "method": "the second keeps its digits when sigmas differ hugely",
    "outliers": "flag them; remove them one at a time; or start from a robust estimate",
    "outlier_test": "w trusts the sigmas, tau only their ratios",
}
_SIGMAS = {
    "sigma_angle": ("angle_arcsec", "default sigma of a direction, in arc seconds"),
    "sigma_distance": ("distance_mm", "default sigma of a distance, in mm"),
    "sigma_ppm": ("distance_ppm", "and its part in ppm"),
    "sigma_centring": ("centring_mm", "centring at each end, in mm"),
    "sigma_levelling": ("levelling_mm_per_root_km", "default sigma of levelling, in mm per root km"),
}


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(prog="surveyadj", description="Least-squares adjustment of survey networks.")
    main.add_argument("--version", action="version", version=version())
    adjust = main.add_subparsers(dest="command", required=True).add_parser(
        "adjust",
        help="adjust a network",
        description="Writes points.csv, observations.csv, summary.json and report.html.",
    )
    add, defaults = adjust.add_argument, Options()
    add("files", nargs="+", type=Path, metavar="FILE", help="a points table and observation tables; or files to import")
    add("--output", "-o", required=True, type=Path, metavar="FOLDER")
    add("--no-report", action="store_true", help="leave report.html out")
    add("--covariances", type=Path, metavar="FILE")
    add("--constraints", type=Path, metavar="FILE")
    for name, words in CHOICES.items():
        add(_flag(name), choices=list(words), default=next(iter(words)), help=f"{_HELP[name]} (default %(default)s)")
    add("--apply-components", action="store_true", help="scale each group's sigmas to fit its residuals")
    add("--no-diagnose", action="store_true", help="do not look for likely causes of a bad fit")
    add("--origin", default="", metavar="ID")
    add("--bearing-point", default="", metavar="ID")
    numbers = {name: (getattr(defaults.instrument, field), text) for name, (field, text) in _SIGMAS.items()}
    numbers |= {
        "confidence": (defaults.confidence, "of the tests"),
        "refraction": (defaults.refraction, "its coefficient"),
    }
    for name, (default, text) in numbers.items():
        add(_flag(name), type=float, default=default, metavar="N", help=f"{text} (default %(default)s)")
    add("--field", action="append", default=[], type=_field, metavar="MEANING=COLUMN", help="as in east=Y; repeatable")
    add("--encoding", default="", metavar="NAME", help="of text files that are not Unicode, such as cp1250")
    add("--numbered-marks", action="store_true", help="in a level's file, 1, 2, 3 are marks and not turning points")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to spread the solver over")
    add("--memory-limit", type=float, metavar="GB", help="refuse a job that needs more (default: what is free)")
    add("--timings", action="store_true", help="print the seconds that each phase took")
    return main


def settings_of(arguments: argparse.Namespace) -> ReadSettings:
    frame = Frame(unit=float(unit_size(np.array(_chosen(arguments, "coordinate_unit")), 1.0)))
    return ReadSettings(
        _chosen(arguments, "angle_unit"),
        _chosen(arguments, "length_unit"),
        frame,
        dict(arguments.field),
        arguments.encoding,
        arguments.numbered_marks,
    )


def options_of(arguments: argparse.Namespace) -> Options:
    return Options(
        origin=arguments.origin,
        bearing_point=arguments.bearing_point,
        instrument=InstrumentModel(**{field: getattr(arguments, name) for name, (field, _) in _SIGMAS.items()}),
        apply_components=arguments.apply_components,
        diagnose=not arguments.no_diagnose,
        confidence=arguments.confidence,
        refraction=arguments.refraction,
        memory_limit=None if arguments.memory_limit is None else arguments.memory_limit * GIGABYTE,
        **{name: _chosen(arguments, name) for name in CHOICES if not name.endswith("_unit")},
    )


def _chosen(arguments: argparse.Namespace, name: str) -> Any:
    return CHOICES[name][getattr(arguments, name)]


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _field(text: str) -> tuple[str, str]:
    meaning, _, column = text.partition("=")
    if meaning not in WITH_A_PARAMETER or not column:
        raise argparse.ArgumentTypeError(f"write MEANING=COLUMN, with one of {', '.join(WITH_A_PARAMETER)}")
    return meaning, column
