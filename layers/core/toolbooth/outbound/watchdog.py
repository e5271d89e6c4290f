"""One thread that breaks sockets at their deadlines. Starting a timer thread for each call is slow."""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

TICK_SECONDS = 0.1

_deadlines: dict[socket.socket, float] = {}
_lock = threading.Lock()


@contextmanager
def watching(sock: socket.socket, deadline: float) -> Iterator[None]:
    with _lock:
        _start()
        _deadlines[sock] = deadline
    try:
        yield
    finally:
        with _lock:
            del _deadlines[sock]


@cache
def _start() -> None:
    threading.Thread(target=_patrol, name="watchdog", daemon=True).start()


def _patrol() -> None:
    while True:
        time.sleep(TICK_SECONDS)
        with _lock:
            for sock, deadline in _deadlines.items():
                if deadline <= time.monotonic():
                    with suppress(OSError):
                        socket.socket.shutdown(sock, socket.SHUT_RDWR)  # Beneath TLS, which is in use.
