"""The web application that answers Toolbooth's requests by calling functions."""

import asyncio
import inspect
import json
import threading
import traceback
from collections.abc import Awaitable, Callable, Iterable, Mapping
from contextlib import suppress
from http import HTTPStatus
from typing import Any, NamedTuple, TypeVar
from wsgiref.types import StartResponse, WSGIEnvironment

from toolbooth import jsontext
from toolbooth_cli import terminal
from toolbooth_cli.serving.loading import Tool
from toolbooth_cli.serving.signatures import Answer
from toolbooth_provider import Call, CallbackFailed, NotAuthentic, Refused, charge_header, verify

MAX_BODY_BYTES = 8 * jsontext.MEGABYTE
MAX_BACKGROUND_CALLS = 256

_FAILED = "The tool failed."

_Result = TypeVar("_Result")


class _Reply(NamedTuple):
    status: int
    body: bytes
    headers: Mapping[str, str] = {}


class _Crashed(Exception):
    """Says nothing of the cause, which has gone to the seller's terminal."""


class Application:
    def __init__(self, tools: Iterable[Tool], secrets: Mapping[str, str]) -> None:
        """`secrets` has one for each slug."""
        self._tools = {tool.slug: tool for tool in tools}
        self._secrets = secrets
        self._pending: dict[str, Call] = {}
        # One loop runs every async function, so that they can share a client or a lock.
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        status, body, headers = self._reply(environ)
        usual = {"Content-Type": "application/json", "Content-Length": str(len(body))}
        start_response(f"{status} {HTTPStatus(status).phrase}", [*usual.items(), *headers.items()])
        return [body]

    def abandon(self) -> None:
        """Fail the background calls that are under way, so that their callers are refunded now."""
        for call in list(self._pending.values()):
            with suppress(CallbackFailed):
                call._replace(deadline=0).fail("The tool's server was stopped.")  # So it is tried once.

    def _reply(self, environ: WSGIEnvironment) -> _Reply:
        # A proxy in front may or may not keep the path of the public URL.
        tool = self._tools.get(environ["PATH_INFO"].rpartition("/")[2])
        if not tool or environ["REQUEST_METHOD"] != "POST":
            return _error(404, "There is no such tool.")
        if len(body := environ["wsgi.input"].read(MAX_BODY_BYTES + 1)) > MAX_BODY_BYTES:
            return _error(413, "The body is larger than any that Toolbooth sends.")
        headers = {name.removeprefix("HTTP_").replace("_", "-"): value for name, value in environ.items()}
        try:
            call = verify(self._secrets[tool.slug], headers, body)
        except NotAuthentic as error:
            terminal.note(f"{tool.slug}: turned a request away. {error}")
            return _error(401, str(error))
        try:
            arguments = _guarded(tool, call, lambda: tool.signature.arguments(body, call))
            if tool.terms["background"]:
                return self._accept(tool, call, arguments)
            output, charge_usd = _guarded(tool, call, lambda: self._run(tool, arguments))
        except Refused as refusal:
            return _error(422, str(refusal))
        except _Crashed:
            return _error(500, _FAILED)
        return _Reply(200, output, {} if charge_usd is None else charge_header(charge_usd))

    def _accept(self, tool: Tool, call: Call, arguments: dict[str, Any]) -> _Reply:
        if len(self._pending) >= MAX_BACKGROUND_CALLS:
            return _error(429, "Too many calls are under way.")
        self._pending[call.job_id] = call
        threading.Thread(target=self._finish, args=(tool, call, arguments), daemon=True).start()
        return _Reply(202, b"{}")

    def _finish(self, tool: Tool, call: Call, arguments: dict[str, Any]) -> None:
        try:
            try:
                output, charge_usd = _guarded(tool, call, lambda: self._run(tool, arguments))
            except (Refused, _Crashed) as failure:
                call.fail(str(failure))
            else:
                call.succeed(json.loads(output), charge_usd=charge_usd)
        except CallbackFailed as failure:
            terminal.note(f"{tool.slug}: the result of job {call.job_id} was not taken. {failure}")
        finally:
            self._pending.pop(call.job_id, None)

    def _run(self, tool: Tool, arguments: dict[str, Any]) -> Answer:
        returned = tool.function(**arguments)
        if inspect.isawaitable(returned):
            returned = asyncio.run_coroutine_threadsafe(_awaited(returned), self._loop).result()
        answer = tool.signature.answer(returned)
        if answer.charge_usd is not None:
            if "max_price_usd" not in tool.terms:
                raise TypeError("Only a tool with max_price_usd can return Charged.")
            charge_header(answer.charge_usd)  # Refuses what is not dollars.
        return answer


def _guarded(tool: Tool, call: Call, work: Callable[[], _Result]) -> _Result:
    """Run the seller's own code."""
    try:
        return work()
    except Refused:
        raise
    except BaseException:  # Even `sys.exit()` must end just the one call.
        terminal.note(f"{tool.slug}: job {call.job_id} failed.")
        for line in traceback.format_exc().splitlines():
            terminal.note(line)  # It may quote a caller's input.
        raise _Crashed(_FAILED) from None


async def _awaited(result: Awaitable[Any]) -> Any:
    try:
        return await result
    except (SystemExit, KeyboardInterrupt) as error:  # These would stop the loop.
        raise RuntimeError("The function tried to end the process.") from error


def _error(status: int, message: str) -> _Reply:
    return _Reply(status, json.dumps({"error": message}).encode())
