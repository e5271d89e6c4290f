"""A Lambda runtime loop that streams, which the managed Python runtime cannot.

API Gateway ends a buffered integration at 29 s, and a provider has 60. So a function that waits on a third
party names the layer's `bin/stream` in AWS_LAMBDA_EXEC_WRAPPER, and that runs this in the runtime's place.
"""

import gc
import importlib
import json
import os
import sys
import traceback
from collections.abc import Iterator
from http.client import HTTPConnection
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from toolbooth.web.endpoint import Endpoint

_API = "/2018-06-01/runtime"
_ERROR_TYPE = "Lambda-Runtime-Function-Error-Type"
_STREAMING = {
    "Transfer-Encoding": "chunked",
    "Trailer": _ERROR_TYPE,
    "Content-Type": "application/vnd.awslambda.http-integration-response",
    "Lambda-Runtime-Function-Response-Mode": "streaming",
}


def load(handler_name: str) -> "Endpoint":
    module, _, attribute = handler_name.rpartition(".")
    gc.disable()  # Imports make many objects and little garbage, so collecting now only slows a cold start.
    try:
        from toolbooth.web.endpoint import Endpoint

        handler = getattr(importlib.import_module(module), attribute)
    finally:
        gc.freeze()
        gc.enable()
    if not isinstance(handler, Endpoint):
        raise TypeError(f"{handler_name} is not an endpoint")
    return handler


def serve(api: HTTPConnection, handler: "Endpoint") -> None:
    """Take one invocation, and answer it."""
    api.request("GET", f"{_API}/invocation/next")
    invocation = api.getresponse()
    event = invocation.read()
    path = f"{_API}/invocation/{invocation.headers['Lambda-Runtime-Aws-Request-Id']}"
    os.environ["_X_AMZN_TRACE_ID"] = invocation.headers.get("Lambda-Runtime-Trace-Id", "")
    try:
        chunks = handler.respond(json.loads(event)).streamed()
    except Exception as error:  # An endpoint answers its own faults, so this was no API Gateway event.
        _report(api, f"{path}/error", error)
        return
    api.request("POST", f"{path}/response", _framed(chunks), _STREAMING)
    api.getresponse().read()


def _framed(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The chunked coding, written here because a reply that breaks off must say so in a trailer."""
    trailer = ""
    try:
        for chunk in filter(None, chunks):
            yield b"%x\r\n%b\r\n" % (len(chunk), chunk)
    except Exception as error:
        traceback.print_exception(error)
        trailer = f"{_ERROR_TYPE}: Runtime.BrokenReply\r\n"
    yield f"0\r\n{trailer}\r\n".encode()


def main() -> NoReturn:
    api = HTTPConnection(os.environ["AWS_LAMBDA_RUNTIME_API"])
    try:
        handler = load(os.environ["_HANDLER"])
    except Exception as error:
        _report(api, f"{_API}/init/error", error)
        sys.exit(1)
    while True:
        serve(api, handler)


def _report(api: HTTPConnection, path: str, error: Exception) -> None:
    traceback.print_exception(error)
    body = json.dumps({"errorType": type(error).__name__, "errorMessage": str(error)})
    api.request("POST", path, body, {_ERROR_TYPE: "Runtime.UnknownReason"})
    api.getresponse().read()


if __name__ == "__main__":
    main()
