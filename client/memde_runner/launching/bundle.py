"""A simulator with the files that its study file names, for a machine that does not have them."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from memde_runner.simulator import Simulator
from memde_runner.templates import Template

MAX_BYTES = 256 * 2**20
_STUDY_DIR = re.compile(r"\{\{[ \t]*study_dir[ \t]*\}\}(?=([^\r\n]{0,1000}))")
_PASSED_OVER = re.compile(r"\..*|memde-runs|__pycache__|.*\.db(-wal|\.lock)?")


@dataclass(frozen=True)
class Bundle:
    """Each file goes under a new root at its own absolute path, so that relative paths between them hold."""

    simulator: Simulator
    files: dict[Path, tuple[int, bytes | None]]  # the mode, and the content or None for a folder

    @classmethod
    def of(cls, simulator: Simulator, database: Path | None = None) -> "Bundle":
        """The `database` is left out, by whatever name it is reached."""
        files: dict[Path, tuple[int, bytes | None]] = {}
        size = 0
        for path in dict.fromkeys(_paths(simulator)):
            if database and is_database(path, database):
                continue
            status, folder = path.stat(), path.is_dir()
            size += 0 if folder else status.st_size
            if size > MAX_BYTES:
                raise ValueError(
                    f"the simulator's files take over {MAX_BYTES // 2**20} MiB, at {path}; put large ones on "
                    "the cluster, and name them in the command by their path there"
                )
            files[path] = status.st_mode & 0o777, None if folder else path.read_bytes()
        return cls(simulator, files)

    def unpack(self, root: Path) -> Simulator:
        def moved(path: Path) -> Path:
            return root / _absolute(path).relative_to(path.anchor)

        s = self.simulator
        moved(s.study_dir).mkdir(parents=True, exist_ok=True)
        for path, (mode, content) in self.files.items():
            (moved(path) if content is None else moved(path).parent).mkdir(parents=True, exist_ok=True)
            if content is not None:
                moved(path).write_bytes(content)
                moved(path).chmod(mode)
        return replace(
            s,
            study_dir=moved(s.study_dir),
            templates={name: Template(moved(t.path), s.encoding) for name, t in s.templates.items()},
            copy={name: moved(path) for name, path in s.copy.items()},
            link={name: moved(path) for name, path in s.link.items()},
        )


def is_database(path: Path, database: Path) -> bool:
    """Or one of the files beside it. Nothing is opened."""
    real = os.path.realpath(database)
    for ending in ("", "-wal", "-shm", ".lock"):
        with suppress(OSError):
            if path.samefile(real + ending):
                return True
    return False


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))


def _paths(s: Simulator) -> Iterator[Path]:
    for path in (*(template.path for template in s.templates.values()), *s.copy.values(), *s.link.values()):
        yield from _tree(_absolute(path), whole=True)
    for program in (command[0] for command in s.commands):
        if "/" in program and not os.path.isabs(program) and os.path.isfile(s.study_dir / program):
            yield _absolute(s.study_dir / program)
    words = (word for command in s.commands for word in command)
    for text in (*words, *s.env.values(), *(template.text for template in s.templates.values())):
        for rest in _STUDY_DIR.findall(text):
            yield from _tree(_named(s.study_dir, rest), whole=False)


def _named(study_dir: Path, rest: str) -> Path:
    """The longest path that exists, of those that the text after {{study_dir}} could begin with."""
    ends = [found.start() for found in re.finditer(r"[^\w.-]|$", rest)]
    paths = (f"{study_dir}{rest[:end]}" for end in reversed(ends))
    return _absolute(Path(next(filter(os.path.exists, paths), study_dir)))


def _tree(path: Path, *, whole: bool) -> Iterator[Path]:
    """Unless `whole`, without hidden files, databases and earlier runs."""
    yield path
    if not path.is_dir():
        return
    for child in sorted(path.iterdir()):
        if (child.is_file() or child.is_dir()) and (whole or not _PASSED_OVER.fullmatch(child.name)):
            yield from _tree(child, whole=whole)
