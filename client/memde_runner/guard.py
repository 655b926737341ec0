"""Ends process trees. Run as a script, it ends a worker's simulators when that worker dies, however it dies.

The worker writes ? before it starts a simulator, +PID once it has, and -PID when that has ended; +0 if it
cannot start. Its death closes the pipe. A simulator whose PID never came is found by its environment.
"""

import os
import signal
import sys
import time
from contextlib import suppress

MARK = "MEMDE_GUARD"  # in a simulator's environment: the PID of its guard
GRACE = 2.0  # seconds between SIGTERM and SIGKILL, in which a simulator can give its licence back


def end_trees(leaders: set[int]) -> None:
    """Ends the sessions of these leaders and all their descendants, also those in sessions of their own."""
    import psutil

    tree: set[psutil.Process] = set()
    for process in psutil.process_iter():
        with suppress(OSError, psutil.Error):
            if os.getsid(process.pid) in leaders:
                tree |= {process, *process.children(recursive=True)}

    def alive(process: psutil.Process) -> bool:
        with suppress(psutil.Error):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    for process in tree:
        with suppress(psutil.Error):
            process.terminate()
    deadline = time.monotonic() + GRACE
    while any(map(alive, tree)) and time.monotonic() < deadline:
        time.sleep(0.02)
    for process in tree:
        with suppress(psutil.Error):
            process.kill()
    for leader in leaders:
        kill_group(leader)


def kill_group(leader: int) -> bool:
    """Returns whether it had a member."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)
        return True
    return False


def _marked() -> set[int]:
    import psutil

    found = psutil.process_iter(["environ"])
    return {p.pid for p in found if (p.info["environ"] or {}).get(MARK) == str(os.getpid())}


def _watch() -> None:
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):  # it must outlast a stop of the whole job
        signal.signal(number, signal.SIG_IGN)
    running, starting = set[int](), 0
    for line in sys.stdin:
        if line[0] == "?":
            starting += 1
        elif line[0] == "+":
            starting -= 1
            running.add(int(line[1:]))
        else:
            running.discard(int(line[1:]))
    running.discard(0)
    if starting:
        running |= _marked()
    if running:
        end_trees(running)


if __name__ == "__main__":
    _watch()
