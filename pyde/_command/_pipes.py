"""A program's three standard streams, served together so that no full pipe can block it."""

import os
import queue
import select
import threading
from contextlib import suppress
from subprocess import Popen
from typing import IO

_CHUNK = 1 << 16
_ERRORS_KEPT = 1 << 13


class PolledPipes:
    """Waits with poll, on the calling thread."""

    def __init__(self, child: Popen[bytes]) -> None:
        assert child.stdout and child.stderr
        self.errors = b""
        self.open = 2
        self._child = child
        self._output = child.stdout.fileno()
        self._input = child.stdin.fileno() if child.stdin else -1
        self._unsent = b""
        self._poll = select.poll()
        self._poll.register(self._output, select.POLLIN)
        self._poll.register(child.stderr, select.POLLIN)
        if child.stdin:
            os.set_blocking(self._input, False)

    def send(self, data: bytes) -> None:
        """What does not fit into the pipe now is written during `receive`."""
        waiting = self._unsent
        data = waiting + data
        try:
            self._unsent = data[os.write(self._input, data) :]
        except BlockingIOError:
            self._unsent = data
        except BrokenPipeError:  # The program has ended, which the reader reports.
            self._unsent = b""
        if self._unsent:
            self._poll.register(self._input, select.POLLOUT)
        elif waiting:
            self._poll.unregister(self._input)

    def receive(self, seconds: float) -> bytes:
        """The next piece of standard output, which may be empty."""
        output = b""
        for stream, _ in self._poll.poll(seconds * 1000):
            if stream == self._input:
                self.send(b"")
            elif not (chunk := os.read(stream, _CHUNK)):
                self._poll.unregister(stream)
                self.open -= 1
            elif stream == self._output:
                output = chunk
            else:
                self.errors = (self.errors + chunk)[-_ERRORS_KEPT:]
        return output

    def end_input(self) -> None:
        if self._child.stdin:
            if self._unsent:
                self._poll.unregister(self._input)
                self._unsent = b""
            self._child.stdin.close()

    def close(self) -> None:
        for stream in (self._child.stdin, self._child.stdout, self._child.stderr):
            if stream:
                stream.close()


class ThreadedPipes:
    """The same with a thread per stream, for Windows, which cannot poll a pipe."""

    def __init__(self, child: Popen[bytes]) -> None:
        self.errors = b""
        self.open = 2
        self._closed = False
        self._received: queue.Queue[tuple[bool, bytes]] = queue.Queue(maxsize=16)
        self._unsent: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=(child.stdout, True), daemon=True).start()
        threading.Thread(target=self._read, args=(child.stderr, False), daemon=True).start()
        if child.stdin:
            threading.Thread(target=self._write, args=(child.stdin,), daemon=True).start()

    def send(self, data: bytes) -> None:
        self._unsent.put(data)

    def receive(self, seconds: float) -> bytes:
        try:
            is_output, chunk = self._received.get(timeout=seconds)
        except queue.Empty:
            return b""
        if not chunk:
            self.open -= 1
        elif not is_output:
            self.errors = (self.errors + chunk)[-_ERRORS_KEPT:]
        return chunk if is_output else b""

    def end_input(self) -> None:
        self._unsent.put(None)

    def close(self) -> None:
        """Each thread closes its own stream. Emptying the queue frees those that wait on it."""
        self._closed = True
        self.end_input()
        while not self._received.empty():
            self._received.get()

    def _read(self, stream: IO[bytes], is_output: bool) -> None:
        with stream:
            while not self._closed:
                chunk = stream.read(_CHUNK)
                self._received.put((is_output, chunk))
                if not chunk:
                    break

    def _write(self, stream: IO[bytes]) -> None:
        with suppress(OSError), stream:
            while (data := self._unsent.get()) is not None:
                while data:
                    data = data[stream.write(data) :]


def connect(child: Popen[bytes]) -> PolledPipes | ThreadedPipes:
    return PolledPipes(child) if hasattr(select, "poll") else ThreadedPipes(child)
