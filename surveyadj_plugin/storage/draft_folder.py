"""A hidden folder beside some destinations: their drafts wait there, and the old files until the new are in.

It is on the destinations' own disk, so that one rename brings a file in, whole.
"""

from __future__ import annotations

import contextlib
import json
import os
import secrets
import shutil
import sys
import time
from pathlib import Path
from typing import BinaryIO

from ..errors import WriteError
from ..translation import tr

PREFIX = ".surveyadj-draft-"
RESCUED = "surveyadj-rescued-"
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)  # seconds
_in_use: set[str] = set()  # by this process, whose own locks do not keep it out on every file system


class DraftFolder:
    """A `Change`: each file in `new` takes the place of its namesake, and those named in `outdated` go."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self.path = home  # the file in hand, once there is one
        self.outdated: set[str] = set()
        self._own = home / f"{PREFIX}{secrets.token_hex(6)}"
        self.new, self._old = self._own / "new", self._own / "old"
        self._drafted: list[str] = []
        self._removed: list[str] = []
        self._lock: BinaryIO | None = None
        self._holds_the_only_copy = False

    def open(self) -> None:
        clear_abandoned(self.home)
        _in_use.add(self._own.name)
        self._own.mkdir()  # a folder from `tempfile` would hand its private access rights on to the files
        self._lock = (self._own / "lock").open("wb")
        _takes_lock(self._lock)
        self._old.mkdir()
        self.new.mkdir()

    def scratch(self) -> Path:
        """An empty folder whose files are not brought in."""
        folder = self._own / secrets.token_hex(4)
        folder.mkdir()
        return folder

    def destinations(self) -> list[Path]:
        """All that will be replaced or removed."""
        return [self.home / name for name in sorted(self.outdated | {draft.name for draft in self.new.iterdir()})]

    def prepare(self, may_be_undone: bool) -> None:
        self._drafted = sorted(draft.name for draft in self.new.iterdir())
        drafted = {os.path.normcase(name) for name in self._drafted}
        self._removed = sorted(name for name in self.outdated if os.path.normcase(name) not in drafted)
        for name in self._drafted:
            draft, place = self.new / name, self.home / name
            if draft.is_file():
                with draft.open("r+b") as file:
                    os.fsync(file.fileno())  # a network disk may tell of its failure only now
            # With a second name for the old file, its first is never without one. Windows could not delete that
            # name while the file is open, so there the file is moved aside.
            with contextlib.suppress(OSError):
                shutil.copymode(place, draft)
                if sys.platform != "win32":
                    os.link(place, self._old / name)
        plan = {name: _stamp(self.home / name) for name in (*self._removed, *self._drafted)}
        (self._own / "plan.json").write_text(json.dumps({"removed": self._removed, "before": plan}), encoding="utf-8")

    def apply(self) -> None:
        for name in (*self._removed, *self._drafted):
            self.path, old = self.home / name, self._old / name
            if self.path.exists() and not old.exists():
                _move(self.path, old)
            if name in self._drafted:
                _move(self.new / name, self.path)

    def undo(self) -> None:
        """It goes by what is on the disk, so that it can follow an `apply` that broke off anywhere."""
        stuck = []
        for name in reversed((*self._removed, *self._drafted)):
            place, old = self.home / name, self._old / name
            is_in = name in self._drafted and not (self.new / name).exists()
            try:
                if old.exists() and (is_in or not place.exists()):
                    _move(old, place)
                elif is_in:
                    _move(place, self.new / name)
            except OSError:
                stuck.append(name)
        if stuck:
            raise WriteError(tr("{0} could not be put back as it was; see {1}.", ", ".join(stuck), self._rescue()))

    def close(self) -> None:
        with contextlib.suppress(OSError):
            (self._own / "plan.json").unlink()
        if self._lock is not None:
            self._lock.close()
        if self._holds_the_only_copy:
            shutil.rmtree(self.new, ignore_errors=True)  # without it, no later run takes the folder for abandoned
        else:
            with contextlib.suppress(OSError):
                _remove(self._own)
        _in_use.discard(self._own.name)

    def _rescue(self) -> Path:
        visible = self.home / self._own.name.replace(PREFIX, RESCUED)
        try:
            self._old.rename(visible)
        except OSError:
            self._holds_the_only_copy = True
            return self._old
        return visible


def clear_abandoned(home: Path) -> None:
    """Removes the drafts of runs that were killed. One that was killed between two renames is finished first."""
    for folder in [folder for folder in home.glob(f"{PREFIX}*") if folder.name not in _in_use]:
        with contextlib.suppress(OSError):
            with (folder / "lock").open("r+b") as lock:
                # `new` is made under the lock, so a run that is only starting is left alone.
                if folder.is_symlink() or not (folder / "new").is_dir() or not _takes_lock(lock):
                    continue
                _finish(folder, home)
            _remove(folder)


def _remove(folder: Path) -> None:
    """Windows will not delete a file that is open. So what a later run knows the folder by goes last."""
    (folder / "plan.json").unlink(missing_ok=True)
    marks = folder / "new", folder / "lock"
    drafts = list(marks[0].iterdir()) if marks[0].is_dir() and not marks[0].is_symlink() else []
    for own in [*drafts, *(own for own in folder.iterdir() if own not in marks)]:
        shutil.rmtree(own) if own.is_dir() and not own.is_symlink() else own.unlink()
    shutil.rmtree(folder)


def _finish(folder: Path, home: Path) -> None:
    try:
        plan = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
        removed, before = set(plan["removed"]), {Path(name).name: stamp for name, stamp in plan["before"].items()}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return
    waiting = [name for name in before if (folder / "new" / name).exists()]
    has_begun = len(waiting) < len(before) - len(removed) or any(
        (folder / "old" / name).exists() and not (home / name).exists() for name in before
    )
    for name in (*removed & set(before), *waiting) if has_begun else ():
        if _stamp(home / name) not in (before[name], None):
            continue  # somebody has changed it since
        if name in removed:
            (home / name).unlink(missing_ok=True)
        else:
            _move(folder / "new" / name, home / name)


def _move(file: Path, place: Path) -> None:
    """On Windows a virus scanner, an indexer or a cloud drive holds a new file open for a moment."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            file.replace(place)
            return
        time.sleep(pause)
    file.replace(place)


def _stamp(path: Path) -> list[int] | None:
    return [path.stat().st_size, path.stat().st_mtime_ns] if path.exists() else None


def _takes_lock(file: BinaryIO) -> bool:
    """The system frees the lock when its process ends, however that happens."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
