"""A checkpoint has one writer, which holds a lock on a file beside it. The checkpoint itself is replaced."""

import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from memde.base.locks import open_for_lock, try_lock


class WriterLock:
    def __init__(self, path: Path) -> None:
        self._path = _lock_path(path)
        while True:
            try:
                self._file = open_for_lock(self._path)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(path)) from None
            try:
                locked = try_lock(self._file)
            except OSError as error:  # some cluster file systems have no locks
                warnings.warn(
                    f"{path} cannot be locked ({error.strerror}); let no other run write to it", stacklevel=2
                )
                return
            if locked and self._is_in_place():  # its last holder may have removed it meanwhile
                return
            self._file.close()
            if not locked:
                raise _in_use(path)

    def _is_in_place(self) -> bool:
        try:
            return os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        except FileNotFoundError:
            return False

    @property
    def held(self) -> bool:
        return not self._file.closed

    def release(self) -> None:
        if self.held:
            with self._file, suppress(OSError):
                if self._is_in_place():
                    self._path.unlink()


@contextmanager
def no_writer(path: Path) -> Iterator[None]:
    """Refuses a file that a run is using as its checkpoint."""
    with ExitStack() as stack:
        with suppress(OSError):  # no lock file, or no locks
            lock = stack.enter_context(open_for_lock(_lock_path(path), create=False))
            if not try_lock(lock, shared=True):
                raise _in_use(path)
        yield


def _lock_path(path: Path) -> Path:
    real = path.resolve()
    return real.parent / f".{real.name}.lock"


def _in_use(path: Path) -> ValueError:
    return ValueError(f"{path} is in use as the checkpoint of another run; stop that, or name another file")
