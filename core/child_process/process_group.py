"""Starts a child process, waits on its pipes, and sees to it that it ends."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from rambla.core.child_process.last_words import KEPT_BYTES

_WATCHER = ("/bin/sh", "-c", "read line; kill -s KILL 0")
"""Waits for the end of its input, which only the parent holds open, and kills its own group."""
_GLANCE = 0.2
"""Seconds between looks at whether the child is alive, and within its time."""
_TIME_TO_EXIT = 5.0
"""Seconds in which a child that has no more calls may close its files."""

_running: set["ProcessGroup"] = set()


class ProcessGroup:
    """A child, whatever that starts in turn, and a watcher that kills them if the parent dies.

    The watcher is a process, since a thread of the child cannot run while compiled code holds the
    interpreter's lock. As a group of their own they get no Ctrl-C: the parent ends them.
    """

    def __init__(self, folder: Path) -> None:
        self.printed = b""
        """The end of what the child wrote to stdout and stderr."""
        self._processes: list[subprocess.Popen[bytes]] = []
        self._open_pipes: set[int] = set()
        _running.add(self)
        try:
            self._start(folder)
        except BaseException:
            self.kill()
            raise

    def _start(self, folder: Path) -> None:
        watched, _ = self._pipe()
        its_requests, self.requests = self._pipe()
        self.answers, its_answers = self._pipe()
        self._output, its_output = self._pipe()
        _widen(self.requests)
        _widen(self.answers)
        os.set_blocking(self.requests, False)
        os.set_blocking(self._output, False)
        quiet = subprocess.DEVNULL
        watcher = subprocess.Popen(
            _WATCHER, stdin=watched, stdout=quiet, stderr=quiet, process_group=0
        )
        self._processes.append(watcher)
        script = Path(__file__).with_name("start.py")
        folders_of_modules = [Path(entry).absolute() for entry in sys.path]
        # Text that waits in a buffer is lost in a crash. -u turns off those of Python and of C.
        command = [sys.executable, "-u", "-P", script, its_requests, its_answers]
        self.child = subprocess.Popen(
            [str(word) for word in (*command, *folders_of_modules)],
            cwd=folder,
            env=os.environ | {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y"},
            stdin=quiet,
            stdout=its_output,
            stderr=its_output,
            pass_fds=(its_requests, its_answers),
            process_group=watcher.pid,
        )
        self._processes.append(self.child)
        self._close(watched, its_requests, its_answers, its_output)

    def _pipe(self) -> tuple[int, int]:
        ends = os.pipe()
        self._open_pipes.update(ends)
        return ends

    def _close(self, *pipes: int) -> None:
        for pipe in self._open_pipes.intersection(pipes):
            self._open_pipes.remove(pipe)
            os.close(pipe)

    @property
    def is_running(self) -> bool:
        return self in _running

    def wait_for(self, pipe: int, deadline: float) -> None:
        """Return once `requests` or `answers` is ready. Raises `EOFError` or `TimeoutError`."""
        while True:
            poll = select.poll()
            poll.register(pipe, select.POLLOUT if pipe == self.requests else select.POLLIN)
            if self._output in self._open_pipes:
                poll.register(self._output, select.POLLIN)
            ready = dict(poll.poll(1000 * _GLANCE))
            if self._output in ready:
                self._read_output()
            if pipe in ready:
                return
            if self.child.poll() is not None:
                raise EOFError
            if time.monotonic() > deadline:
                raise TimeoutError

    def _read_output(self) -> None:
        if self._output not in self._open_pipes:
            return
        with suppress(BlockingIOError):
            # One read of this size empties a pipe.
            text = os.read(self._output, 2**20)
            self.printed = (self.printed + text)[-KEPT_BYTES:]
            if not text:
                self._close(self._output)

    def end(self) -> None:
        """Let the child exit by itself, and then kill whatever is left."""
        if not self.is_running:
            return
        try:
            self._close(self.requests)
            deadline = time.monotonic() + _TIME_TO_EXIT
            while self.child.poll() is None and time.monotonic() < deadline:
                self._read_output()
                time.sleep(0.002)
            self._read_output()
        finally:
            self.kill()

    def kill(self) -> None:
        if not self.is_running:
            return
        _running.remove(self)
        if self._processes:
            watcher = self._processes[0]
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(watcher.pid, signal.SIGKILL)
        for process in self._processes:
            # A child may have left the group.
            process.kill()
            process.wait()
        self._close(*self._open_pipes)

    def disown(self) -> None:
        """In a fork of the parent: let go of the pipes, or the watcher would wait for it too."""
        _running.remove(self)
        self._close(*self._open_pipes)


def _widen(pipe: int) -> None:
    """Let a pipe take a whole message, so that the two processes need not take turns at it."""
    if sys.platform == "linux":
        import fcntl

        # The system may limit the size, which costs only speed.
        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)


def _disown_all() -> None:
    for group in list(_running):
        group.disown()


if os.name == "posix":
    os.register_at_fork(after_in_child=_disown_all)
