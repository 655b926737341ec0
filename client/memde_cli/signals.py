"""Stopping a worker on Ctrl-C, SIGTERM or SIGHUP: at once, and for certain."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

DEADLINE_SECONDS = 6  # after a stop signal, the process ends even if something hangs
LAST_WORDS_SECONDS = 1


@contextmanager
def stopping(stop: Callable[[], None], last_words: Callable[[], None]) -> Iterator[list[int]]:
    """Gives a list that will hold the signal. Both functions are called from another thread.

    Python runs a handler only when the main thread is free, which a call to a server can delay. The signal's
    number reaches the wakeup pipe at once.
    """
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup means: go on
        numbers.append(signal.SIGHUP)
    received: list[int] = []
    reader, writer = os.pipe()

    def watch() -> None:
        with open(reader, "rb", buffering=0) as pipe:
            while byte := pipe.read(1):
                if byte[0] in numbers and not received:
                    received.append(byte[0])
                    threading.Thread(target=end, daemon=True).start()
                    stop()

    def end() -> None:
        time.sleep(DEADLINE_SECONDS)
        speaker = threading.Thread(target=last_words, daemon=True)  # a full pipe may block it
        speaker.start()
        speaker.join(LAST_WORDS_SECONDS)
        os._exit(128 + received[0])  # results are on disk, and the guard ends the simulators

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    os.set_blocking(writer, False)
    earlier_pipe = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    before = {number: signal.signal(number, lambda number, frame: None) for number in numbers}
    try:
        yield received
    finally:
        if not received:  # after one signal, a second must change nothing
            for number, handler in before.items():
                signal.signal(number, handler)
        signal.set_wakeup_fd(earlier_pipe)
        os.close(writer)
        watcher.join()
