"""An event loop, and blocking tasks that cannot hold it up.

Nobody knows beforehand which task will take long, and handing each to another thread would slow the quick
ones. So the thread that runs the loop leaves it for a moment, and does the tasks itself. If one is overdue,
a new thread takes over the loop and the other tasks, and the old one ends when it has delivered its result.
"""

import asyncio
import gc
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Coroutine, Hashable
from dataclasses import dataclass
from typing import Any

import uvloop

ROUND = 0.005  # seconds of quick tasks before the loop runs again
OVERDUE = 0.02  # a task is overdue after once or twice this many seconds
# How long a thread in a long task keeps the interpreter's lock when another wants it. A small call wants it
# some dozens of times, and Python's default is 5 ms.
SWITCH_INTERVAL = 0.0002
# A full garbage collection stops all threads, for longer the more rows a task has in hand. They are put off
# for this many collections of the middle generation, where Python's default is 10.
FULL_COLLECTION_AFTER = 1_000


@dataclass(slots=True)
class Task:
    lane: Hashable  # the tasks of a lane run one at a time, in order
    work: Callable[[], Any]
    done: Callable[[Any, Exception | None], None]  # gets the result or the error, on the loop's thread


class Lanes:
    """But for `run`, it is used from the loop's thread alone, whichever that is at the time."""

    def __init__(self) -> None:
        self._ready: deque[Task] = deque()
        self._lanes: dict[Hashable, deque[Task]] = {}  # each busy lane, with the tasks that wait in it
        self._last: Task | None = None
        self._running: list[Task] = []  # whoever takes the task out of here has the loop
        self._unfinished = 0
        self._active = threading.Event()
        self._ended = False

    def submit(self, task: Task, *, last: bool = False) -> None:
        """A `last` task runs at the end of the round. Its caller submits no other until it is done."""
        if last:
            self._last = task
        elif task.lane in self._lanes:
            self._lanes[task.lane].append(task)
            return
        else:
            self._lanes[task.lane] = deque()
            self._ready.append(task)
        if self._loop.is_running():
            self._loop.stop()

    def run(self, main: Coroutine[Any, Any, None]) -> None:
        """As `asyncio.run`, and until every task has ended. This thread only watches the time."""
        # gRPC takes a dozen passes of the loop for each call, and uvloop makes them much cheaper.
        with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
            self._loop = runner.get_loop()
            self._main = self._loop.create_task(main)
            self._main.add_done_callback(lambda task: self._loop.stop())
            leader = self._start_leader()
            while not self._ended:
                if self._overdue():
                    _Interpreter.count(1)
                    leader = self._start_leader()
            leader.join()
            self._main.result()

    def _overdue(self) -> bool:
        """Sleeps while there are no tasks, but not between every two: waking it costs a task time."""
        running = self._running
        time.sleep(OVERDUE)
        if _take(running):
            return True
        if running is self._running:
            self._active.clear()
            if running is self._running and not self._ended:
                self._active.wait()
        return False

    def _start_leader(self) -> threading.Thread:
        thread = threading.Thread(target=self._lead, name="memde server", daemon=True)
        thread.start()
        return thread

    def _lead(self) -> None:
        while not self._main.done() or self._lanes or self._last or self._unfinished:
            if self._ready or self._last:
                self._loop.stop()  # after one pass
            self._loop.run_forever()
            end = time.monotonic() + ROUND
            while self._ready and time.monotonic() < end:
                if not self._do(self._ready.popleft()):
                    return
            last, self._last = self._last, None
            if last and not self._do(last):
                return
        self._ended = True
        self._active.set()

    def _do(self, task: Task) -> bool:
        """Returns whether this thread still has the loop."""
        self._unfinished += 1
        self._running = running = [task]
        if not self._active.is_set():
            self._active.set()
        result = error = None
        try:
            result = task.work()
        except Exception as raised:
            error = raised
        if _take(running):
            self._finish(task, result, error)
            return True
        _Interpreter.count(-1)
        self._loop.call_soon_threadsafe(self._finish, task, result, error)
        return False

    def _finish(self, task: Task, result: Any, error: Exception | None) -> None:
        self._unfinished -= 1
        if self._lanes.get(task.lane):
            self._ready.append(self._lanes[task.lane].popleft())
        else:
            self._lanes.pop(task.lane, None)
        task.done(result, error)
        if self._loop.is_running():
            self._loop.stop()


def _take(running: list[Task]) -> bool:
    """Of two threads that try at once, one succeeds."""
    try:
        running.pop()
    except IndexError:
        return False
    return True


class _Interpreter:
    """Is set for short pauses while any task in this process is overdue."""

    _lock, _overdue = threading.Lock(), 0
    _interval, _thresholds = sys.getswitchinterval(), gc.get_threshold()

    @classmethod
    def count(cls, change: int) -> None:
        with cls._lock:
            if cls._overdue == 0:
                cls._interval, cls._thresholds = sys.getswitchinterval(), gc.get_threshold()
            cls._overdue += change
            young, middle, full = cls._thresholds
            sys.setswitchinterval(SWITCH_INTERVAL if cls._overdue else cls._interval)
            gc.set_threshold(young, middle, FULL_COLLECTION_AFTER if cls._overdue else full)
