"""The command's flags, which follow from the algorithms' descriptions, and the inputs and values that they give."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any

from ..algorithms.catalogue import ALGORITHMS
from ..algorithms.description import Algorithm, Input, Takes
from ..algorithms.folder import file_names
from ..algorithms.from_files import may_import, settings_from_files
from ..algorithms.request import FIRST, JOBS, LATER
from ..algorithms.shared import REPORT
from ..formats.tables.choices import WITH_A_PARAMETER
from ..installation import version
from ..settings import Setting

_POSITIONAL = ("POINTS", FIRST.observations, FIRST.more, "INPUT", "MORE_INPUTS", *JOBS)


class _Once(argparse.Action):
    """By default a second file would take the first one's place unsaid."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option_string: Any = None) -> None:
        if getattr(namespace, self.dest):
            parser.error(f"{option_string} takes one file, and is given twice")
        setattr(namespace, self.dest, [values])


def parser(first_word: str = "") -> argparse.ArgumentParser:
    """Where that word names an algorithm, the others are left out."""
    main = argparse.ArgumentParser(prog="surveyadj", description="Least-squares adjustment of survey networks.")
    main.add_argument("--version", action="version", version=version())
    commands = main.add_subparsers(dest="command", required=True)
    for algorithm in [ALGORITHMS[first_word]] if first_word in ALGORITHMS else ALGORITHMS.values():
        first_paragraph = re.sub("</?[bi]>", "", algorithm.help.partition("\n")[0])
        writes = ", ".join(file_names(algorithm, report=True))
        command = commands.add_parser(
            algorithm.name, help=algorithm.title, description=f"{first_paragraph} Writes {writes}."
        )
        _add_arguments(command, algorithm)
    return main


def flag_of(name: str) -> str:
    """What the command calls a parameter. One that it lacks keeps the name that it has in QGIS."""
    if name in _POSITIONAL:
        return name
    for algorithm in ALGORITHMS.values():
        for own in settings_from_files(algorithm):
            if own.name == name:
                return _flag(name, is_negative=own.default is True)
        if any(own.name == name for own in algorithm.inputs):
            return _flag(name)
    return f"{name} in QGIS"


def values_of(arguments: argparse.Namespace, algorithm: Algorithm) -> dict[str, Any]:
    """Only those that are given, since a file may state others."""
    values = {}
    for own in (own for own in settings_from_files(algorithm) if hasattr(arguments, own.name)):
        given = getattr(arguments, own.name)
        values[own.name] = next((choice.value for choice in own.choices if choice.word == given), given)
    return values


def _add_arguments(command: argparse.ArgumentParser, algorithm: Algorithm) -> None:
    add = command.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help=_files_help(algorithm))
    is_one_file = not algorithm.outputs
    add(
        "--output",
        "-o",
        required=True,
        type=Path,
        metavar="PATH" if is_one_file else "FOLDER",
        help="a folder, or a file that ends in .gkf or .xml" if is_one_file else None,
    )
    if REPORT in algorithm.documents:
        add("--no-report", action="store_true", help="leave report.html out")
    for own_input in algorithm.inputs:
        if own_input.name not in _POSITIONAL:
            _add_input(command, own_input)
    for own in settings_from_files(algorithm):
        _add_setting(command, own)
    add(
        "--field",
        action="append",
        default=[],
        type=_field,
        metavar="MEANING=COLUMN",
        help="one pair of --columns; repeatable",
    )
    if REPORT in algorithm.documents:
        add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to spread the solver over")
        add("--memory-limit", type=float, metavar="GB", help="refuse a job that needs more (default: what is free)")
    add("--timings", action="store_true", help="print the seconds that each phase took")
    command.set_defaults(no_report=False, scheduler=None, memory_limit=None)


def _files_help(algorithm: Algorithm) -> str:
    names = [own.name for own in algorithm.inputs]
    if "INPUT" in names:
        return "instrument files, program files and tables, in any order"
    if LATER.observations in names:
        return "a points table, the earlier observations and then the later; or, for those, files to import"
    others = "files to import" if may_import(algorithm) else "GeoJSON lines"
    return f"a job; or a points table and observation tables; or {others}"


def _add_input(command: argparse.ArgumentParser, own: Input) -> None:
    more = {"action": "append"} if own.takes == Takes.TABLES else {"action": _Once}
    text = f"{own.label}{', as GeoJSON' * (own.takes == Takes.POLYGONS)}: {own.help}"
    command.add_argument(_flag(own.name), dest=own.name, type=Path, metavar="FILE", help=text, **more)  # type: ignore[arg-type]


def _add_setting(command: argparse.ArgumentParser, own: Setting) -> None:
    text = f"{own.label}. {own.help}".replace("%", "%%")
    more: dict[str, Any]
    if own.choices:
        meanings = "; ".join(f"{choice.word}: {choice.label}" for choice in own.choices).replace("%", "%%")
        more = {"choices": [choice.word for choice in own.choices]}
        text = f"{text} ({meanings}. Default {own.choices[0].word})"
    elif isinstance(own.default, bool):
        more = {"action": "store_false" if own.default else "store_true"}
        text = f"do without this, which is the default: {text}" if own.default else text
    elif own.is_number:
        more, text = {"type": type(own.default), "metavar": "N"}, f"{text} (Default {own.default})"
    else:
        more = {"metavar": own.form.name}
    command.add_argument(
        _flag(own.name, is_negative=own.default is True), dest=own.name, help=text, default=argparse.SUPPRESS, **more
    )


def _flag(name: str, *, is_negative: bool = False) -> str:
    return "--" + "no-" * is_negative + name.lower().replace("_", "-")


def _field(text: str) -> tuple[str, str]:
    meaning, _, column = text.partition("=")
    if meaning not in WITH_A_PARAMETER or not column:
        raise argparse.ArgumentTypeError(f"write MEANING=COLUMN, with one of {', '.join(WITH_A_PARAMETER)}")
    return meaning, column
