"""HTTP servers, on loopback unless they are given another address."""

import errno
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Self
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from cheroot import wsgi
from cheroot.server import HTTPConnection

from toolbooth_cli.problems import Problem

DRAIN_SECONDS = 5


class _Connection(HTTPConnection):
    def close(self) -> None:
        """cheroot leaves its writer to the collector, and Python 3.13 prints whatever goes wrong there."""
        with suppress(OSError):
            self.wfile.close()
        super().close()


class Server:
    """It binds when it is made, so that a busy port is found before anything else starts."""

    def __init__(
        self, port: int, *, threads: int, host: str = "127.0.0.1", if_busy: str = "Give another with --port."
    ) -> None:
        self._application: WSGIApplication | None = None
        self._server = wsgi.Server((host, port), self._call, numthreads=threads, request_queue_size=1024)
        self._server.ConnectionClass = _Connection
        self._server.keep_alive_conn_limit = 1024
        self._server.timeout = 120
        self._server.expiration_interval = 0.1
        # Its threads inherit `daemon` from this one, so a call that outlasts the drain blocks no exit.
        failures: list[OSError] = []
        _in_background(lambda: self._prepare(failures)).join()
        if failures:
            if f"[Errno {errno.EADDRINUSE}]" in str(failures[0]):
                raise Problem(f"Port {port} is already in use. {if_busy}")
            raise Problem(f"Port {port} cannot be opened on {host}. Give another with --port.")
        self.url = url_of(host, int(self._server.bind_addr[1]))

    def serve(self, application: WSGIApplication) -> None:
        self._application = application
        _in_background(self._server.serve)

    def stop(self) -> None:
        """Let requests finish, for a while. The sweeper refunds any call that is cut short."""
        _in_background(self._server.stop).join(DRAIN_SECONDS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _prepare(self, failures: list[OSError]) -> None:
        try:
            self._server.prepare()
        except OSError as error:
            failures.append(error)

    def _call(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        assert self._application
        return self._application(environ, start_response)


def url_of(host: str, port: int) -> str:
    """At which this machine reaches a server that listens there."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _in_background(work: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread
