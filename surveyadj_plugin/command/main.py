"""Exit codes: 0 for a result, whatever its tests say; 1 for an error; 2 for wrong flags; 130 for Ctrl-C."""

from __future__ import annotations

import argparse
import contextlib
import gc
import io
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..adjustment.options import Options
from ..algorithms.catalogue import ALGORITHMS
from ..algorithms.folder import check_folder, file_names, write_folder
from ..algorithms.from_files import paths_of, request_from_files
from ..algorithms.results import Results
from ..errors import InputError, SurveyError
from ..formats.settings import ReadSettings
from ..progress import Progress
from ..remarks import Level
from ..solver.memory import GIGABYTE
from ..storage.datasets import check_replaceable
from ..storage.transaction import Transaction, refuse_input
from ..translation import parameters_named, tr, worded
from .arguments import flag_of, parser, values_of
from .files import sources_of
from .terminal import Terminal

CONNECT_SECONDS = 10
GAMA_SUFFIXES = (".gkf", ".xml")


def main(words: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe cannot take every point's name
    gc.freeze()  # the collector need not look through all that was imported, again and again
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that `kill` tidies up as Ctrl-C does
    words = sys.argv[1:] if words is None else words
    arguments, terminal = parser(*words[:1]).parse_args(words), Terminal(sys.stderr)
    try:
        try:
            results = _run(arguments, terminal.progress)
        finally:
            terminal.finish()
    except SurveyError as error:
        with parameters_named(flag_of):
            print(f"surveyadj: error: {worded(error.remark)}", file=sys.stderr)
        return 1
    except MemoryError:
        print("surveyadj: error: out of memory. Nothing was written.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("surveyadj: interrupted. Nothing was written.", file=sys.stderr)
        return 130
    with parameters_named(flag_of):
        _tell(results)
    if results.verdict is None:
        print(f"Written to {arguments.output}.")
    for phase, seconds in terminal.seconds.items() if arguments.timings else ():
        print(f"{seconds:9.3f} s  {phase}")
    return 0


def _tell(results: Results) -> None:
    """Likely causes belong to the verdict, and follow it."""
    remarks = results.remarks_beside_the_verdict()
    causes = [remark for remark in remarks if remark.code.startswith("cause_")]
    for remark in remarks:
        if remark.level in (Level.NOTE, Level.ACCEPTED):
            print(worded(remark))
        elif remark not in causes:
            print(f"warning: {worded(remark)}", file=sys.stderr)
    for line in (results.verdict.headline, results.verdict.next_step, *causes) if results.verdict else ():
        print(worded(line))


def _run(arguments: argparse.Namespace, progress: Progress) -> Results:
    algorithm, output = ALGORITHMS[arguments.command], arguments.output
    values = values_of(arguments, algorithm)
    reading = ReadSettings(
        fields=dict(arguments.field), encoding=values.get("ENCODING", ""), columns=values.get("COLUMNS", "")
    )
    sources = sources_of(arguments, algorithm, reading)
    inputs = paths_of(*(path for paths in sources.values() for path in paths))
    is_one_file = algorithm.name == "export" and output.suffix.lower() in GAMA_SUFFIXES and not output.is_dir()
    if is_one_file:
        _check_file(output, inputs)
    else:
        check_folder(output, algorithm, file_names(algorithm, report=not arguments.no_report), inputs)
    # A lone file that `adjust` is given may hold points and all, even if it is a table.
    always_imports = algorithm.name == "adjust" and len(arguments.files) == 1
    with _options(arguments) as options:
        span = progress.part(0.0, 0.1, "Reading")
        request = request_from_files(algorithm, sources, values, span, reading, options, always_imports=always_imports)
        networks = algorithm.read(request, progress.part(0.1, 0.15))
        results = algorithm.compute(request, networks, progress.part(0.15, 0.8))
    span = progress.part(0.8, 1.0, "Writing")
    if is_one_file:
        with Transaction(inputs) as transaction:
            transaction.write_text(output, results.document("OUTPUT"))
            transaction.commit(span)
    else:
        with parameters_named(flag_of):
            write_folder(results, output, report=not arguments.no_report, progress=span)
    return results


def _check_file(path: Path, inputs: Sequence[Path]) -> None:
    from ..formats.gama.writer import is_exported

    refuse_input(path, inputs)
    check_replaceable(path)
    if path.exists() and not is_exported(path):
        raise InputError(
            tr("{0} is there already, and is not as an earlier run wrote it. Move it, or choose another name.", path)
        )


@contextlib.contextmanager
def _options(arguments: argparse.Namespace) -> Iterator[Options]:
    """Those that are no settings, because they concern the machine."""
    options = Options(memory_limit=None if arguments.memory_limit is None else arguments.memory_limit * GIGABYTE)
    if not arguments.scheduler:
        yield options
        return
    from ..solver.cluster import Cluster

    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install distributed") from None
    try:
        client = Client(arguments.scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as problem:
        raise InputError(f"Cannot reach a Dask scheduler at {arguments.scheduler}: {problem}") from None
    with client, warnings.catch_warnings():
        # The rows go with their tasks on purpose: what is only scattered is lost with its worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        yield replace(options, factoriser=Cluster(client))
