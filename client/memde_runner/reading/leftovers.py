"""Output files that an evaluation found in its folder, and so did not write."""

import filecmp
import hashlib
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from memde_runner.folder import PARAMS
from memde_runner.reading.output_text import BLOCK, count_lines

_TICK = 2 * 10**9  # the coarsest step of a file system's times, in nanoseconds
COPYING = re.compile(r"(?:^|[\s/;&])(?:cp|rsync)\s")


@dataclass(frozen=True)
class _State:
    stamp: tuple[int, int, int]  # inode, size, and time of the last write
    digest: bytes
    lines: int


class Leftovers:
    """Notes the files before a command runs, to tell afterwards what it wrote."""

    def __init__(self, folder: Path, files: Iterable[str], encoding: str | None = None) -> None:
        self._folder, self._encoding = folder, encoding
        self._files = {file for file in files if Path(file) != Path(PARAMS)}
        # By the file system's clock, which on a cluster is not this machine's.
        self._began = (folder / PARAMS if (folder / PARAMS).exists() else folder).stat().st_mtime_ns
        self._states: dict[str, _State] = {}
        for file in self._files:
            if (folder / file).is_file():
                self._note(file)

    def after_stage(self, command: Sequence[str], study_dir: Path) -> None:
        """Notes the old files that a command brought in for those that follow it."""
        for file in self._files - self._states.keys():
            path, original = self._folder / file, study_dir / file
            if path.is_file():
                copied = COPYING.search(" ".join(command)) and original.is_file()
                if self._is_old(path) or (copied and filecmp.cmp(path, original, shallow=False)):
                    self._note(file)

    def first_new_line(self, file: str) -> int | None:
        """1 if the evaluation wrote the file, a later line if it appended to it, and otherwise None."""
        path, before = self._folder / file, self._states.get(file)
        if before is None:
            return None if not self._is_own(path) and self._is_old(path) else 1
        if _stamp(path) == before.stamp:
            return None
        size = before.stamp[1]
        return before.lines + 1 if path.stat().st_size > size and _digest(path, size) == before.digest else 1

    def _is_own(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self._folder.resolve())

    def _is_old(self, path: Path) -> bool:
        written = path.stat().st_mtime_ns
        return written + (_TICK if written % 10**9 == 0 else 0) < self._began

    def _note(self, file: str) -> None:
        path = self._folder / file
        status = path.stat()
        if self._is_own(path) and status.st_nlink == 1 and status.st_mtime_ns > self._began - _TICK:
            # Writing the same bytes within one tick of the clock must still show.
            os.utime(path, ns=(status.st_atime_ns, self._began - 2 * _TICK))
        lines = count_lines(path, self._encoding)
        self._states[file] = _State(_stamp(path), _digest(path, status.st_size), lines)


def _stamp(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _digest(path: Path, size: int) -> bytes:
    """Of the file's first `size` bytes."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while data := file.read(min(size, BLOCK)):
            digest.update(data)
            size -= len(data)
    return digest.digest()
