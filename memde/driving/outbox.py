"""Results on a worker's disk, from the end of an evaluation until they are safe elsewhere.

Each is a file of its own under a new name, so any number of workers can share the folder without a lock.
It is JSON with a checksum, written in place: a draft and a rename would leave a whole result under a name
that nobody reads, if a kill came between them.
"""

import json
import os
import re
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from memde.base.files import sync, sync_folder

FOLDER = "memde-runs"  # by default; no other folder is removed when it is empty
FORMAT = 1
MAX_BYTES = 2**28
WRITING_SECONDS = 60  # an unreadable file that is younger may be one that another worker is still writing


def _checksum(content: object) -> str:
    return f"{zlib.crc32(json.dumps(content, sort_keys=True).encode()):08x}"


class Outbox:
    """The files of the studies that have this name."""

    def __init__(self, folder: Path, study: str, note: Callable[[str], None]) -> None:
        self.folder = folder.absolute()  # a function may change the working directory
        self._key, self._note = _checksum(study), note
        self._pattern = re.compile(rf"trial-[0-9]+-{self._key}-[0-9a-f]{{12}}\.json")

    def put(self, id: int, content: dict[str, Any]) -> Path:
        """Returns once the file and its name are on disk."""
        path = self.folder / f"trial-{id}-{self._key}-{os.urandom(6).hex()}.json"
        text = json.dumps({"format": FORMAT, "content": content, "checksum": _checksum(content)})
        try:
            with self._create(path) as file:
                file.write(text.encode() + b"\n")
                sync(file)
        except OSError:
            self.remove(path)
            raise
        _try_sync(self.folder)
        return path

    def _create(self, path: Path) -> BinaryIO:
        for _ in range(5):  # a worker that ends removes the folder if it is empty
            with suppress(FileNotFoundError):
                return path.open("xb")
            with suppress(FileExistsError):
                self.folder.mkdir(parents=True)
            _try_sync(self.folder.parent)
        return path.open("xb")

    def files(self) -> Iterator[Path]:
        names: list[str] = []
        with suppress(OSError):
            names = os.listdir(self.folder)
        return (self.folder / name for name in sorted(names) if self._pattern.fullmatch(name))

    def read(self, path: Path) -> dict[str, Any] | None:
        """None for a file that is gone, torn, or not for this user or this version to read."""
        try:
            if not path.is_file():
                return None
            with path.open("rb") as file:
                data, age = file.read(MAX_BYTES), time.time() - os.fstat(file.fileno()).st_mtime
        except OSError:
            return None
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            stored = json.loads(data)
            if stored["format"] != FORMAT:
                return None
            if stored["checksum"] == _checksum(stored["content"]):
                return dict(stored["content"])
        if age > WRITING_SECONDS and not data.strip(b"\0"):
            self.remove(path)
        elif age > WRITING_SECONDS:
            self.set_aside(path, "damaged", "A kept result is cut short or damaged, and was not delivered")
        return None

    def remove(self, path: Path) -> None:
        with suppress(OSError):  # it is delivered again, as a duplicate
            path.unlink()

    def set_aside(self, path: Path, word: str, reason: str) -> None:
        """It stays for the user, and no worker looks at it again."""
        with suppress(OSError):
            path = path.rename(path.with_suffix(f".{word}.json"))
        if path.exists():  # or another worker has said it
            self._note(f"{reason}. It is kept in {path}")

    def close(self) -> None:
        if self.folder.name == FOLDER:
            with suppress(OSError):
                self.folder.rmdir()


def _try_sync(folder: Path) -> None:
    with suppress(OSError):  # some network file systems cannot, and need not
        sync_folder(folder)
