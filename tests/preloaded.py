"""Runs `memde` in a process that is forked from one which has imported it already.

The tests run the command about a thousand times, and the imports and their teardown are most of each
run. The tests of the guides start it afresh.
"""

import atexit
import gc
import json
import os
import selectors
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module

MODULES = [
    "memde_cli.main",
    "memde_cli.database",
    "memde_cli.study_setup",
    "memde_cli.working",
    "memde_server.server",
    "memde.optimizer",
    "memde.sheets.reader",
    "grpc",
    "openpyxl",
    "rich.progress",
    "scipy.linalg",
    "scipy.optimize",
]


def read_at_start(environment):
    return {k: v for k, v in environment.items() if k.startswith(("PYTHON", "LC_", "LANG", "GRPC", "OMP"))}


class Forked:
    """What the tests use of `subprocess.Popen`. The command has no input, and its output is text in pipes."""

    def __init__(self, requests, arguments):
        self._supervisor, theirs = socket.socketpair()
        pipes = [os.pipe(), os.pipe()]
        with theirs:
            socket.send_fds(requests, [b"."], [theirs.fileno(), *(end for _, end in pipes)])
        for _, end in pipes:
            os.close(end)
        self.stdout, self.stderr = (os.fdopen(end) for end, _ in pipes)
        self._supervisor.sendall(json.dumps([arguments, os.getcwd(), dict(os.environ)]).encode() + b"\n")
        self.args, self.returncode, self.pid = arguments, None, self._number()
        self._readers = []

    def _number(self):
        return int(self._supervisor.recv(16, socket.MSG_WAITALL))

    def wait(self, timeout=None):
        if self.returncode is None:
            with selectors.PollSelector() as selector:
                selector.register(self._supervisor, selectors.EVENT_READ)
                if not selector.select(timeout):
                    raise subprocess.TimeoutExpired(self.args, timeout)
            with self._supervisor:
                self.returncode = self._number()
        return self.returncode

    def poll(self):
        with suppress(subprocess.TimeoutExpired):
            return self.wait(0)

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def communicate(self, timeout=None):
        def read(file):
            with file:
                return file.read()

        if not self._readers:
            pool = ThreadPoolExecutor(2)
            self._readers = [pool.submit(read, file) for file in (self.stdout, self.stderr)]
            pool.shutdown(wait=False)
        self.wait(timeout)
        return tuple(reader.result(timeout) for reader in self._readers)


class Preloaded:
    def __init__(self):
        self._settings, self._lock, self._process = read_at_start(os.environ), threading.Lock(), None

    def start(self, command, arguments):
        """`command` starts it afresh, where the environment asks for that."""
        if read_at_start(os.environ) != self._settings:
            pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            return subprocess.Popen(command + arguments, text=True, **pipes)
        with self._lock:
            if self._process is None:
                self._requests, theirs = socket.socketpair()
                with theirs:
                    self._process = subprocess.Popen([sys.executable, "-P", __file__], stdin=theirs)
            return Forked(self._requests, arguments)


def serve():
    """Returns in each child that is to run the command. It ends when the tests do."""
    os.environ |= {"GRPC_VERBOSITY": "NONE", "GRPC_ENABLE_FORK_SUPPORT": "0"} | os.environ
    for module in MODULES:
        import_module(module)
    gc.freeze()
    requests = socket.socket(fileno=os.dup(0))
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while descriptors := socket.recv_fds(requests, 1, 3)[1]:
        if not os.fork():
            requests.close()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            caller = socket.socket(fileno=descriptors[0])
            arguments, folder, environment = json.loads(caller.makefile().readline())
            if child := os.fork():
                os.close(descriptors[1])
                os.close(descriptors[2])
                with suppress(OSError):
                    caller.send(b"%16d" % child)
                    caller.send(b"%16d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
                os._exit(0)
            caller.close()
            for target, source in enumerate([os.open(os.devnull, os.O_RDONLY), *descriptors[1:]]):
                os.dup2(source, target)
                os.close(source)
            os.chdir(folder)
            os.environ.clear()
            os.environ |= environment
            sys.argv[1:] = arguments
            return
        for descriptor in descriptors:
            os.close(descriptor)
    sys.exit()


def leave_before_the_teardown(exit_codes):
    """Python runs this last, when it has joined the threads and run the other exit handlers."""
    if exit_codes:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(exit_codes[0])


if __name__ == "__main__":
    exit_codes = []
    atexit.register(leave_before_the_teardown, exit_codes)
    serve()
    try:
        import_module("memde_cli.main").main()
    except SystemExit as ending:
        if isinstance(ending.code, int):
            exit_codes.append(ending.code)
        raise
