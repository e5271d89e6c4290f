"""The sellers' kit: verify a request from Toolbooth, and send its result later.

It needs only the standard library. Import it, or copy this file beside your code.

    call = verify(secret, request.headers, request.body)  # On NotAuthentic, answer 401.
    call.input                                            # Answer 200 with JSON, or 202 and later:
    call.succeed({"words": 4})                            # or call.fail("The upstream API is down.")

Or mark a typed function with `@tool(price_usd="0.001")`, and `toolbooth serve` does all of that for it.
"""

import hmac
import json
import random
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from decimal import ROUND_UP, Decimal
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any, Generic, Literal, NamedTuple, Protocol, TypeVar
from urllib.parse import urlsplit

TOLERANCE_SECONDS = 300
ATTEMPTS = 8
"""The pauses between them double from half a second, so they span about a minute."""

_LOOPBACK = ("127.0.0.1", "::1", "localhost")

Usd = str | int | Decimal
"""Dollars, such as "0.002". Never a float, which cannot hold them exactly."""

_Output = TypeVar("_Output")
_Function = TypeVar("_Function", bound=Callable[..., Any])


class Headers(Protocol):
    def items(self) -> Iterable[tuple[str, Any]]: ...


class NotAuthentic(Exception):
    """The request was not signed with this secret, or not lately."""


class CallbackFailed(Exception):
    """`code` is Toolbooth's, such as `job_timed_out`, or None if it never answered with one."""

    def __init__(self, message: str, code: str | None = None) -> None:
        super().__init__(message)
        self.code = code


class Refused(Exception):
    """Raise it in a tool to refuse its input. The caller sees the message."""


@dataclass(frozen=True)
class Charged(Generic[_Output]):
    """What a tool with a `max_price_usd` returns, to say what the call really cost."""

    output: _Output
    usd: Usd


class Call(NamedTuple):
    """To finish it in another process, send `call._asdict()` as JSON, and there make `Call(**fields)`."""

    input: Any
    job_id: str
    caller_id: str
    deadline: int
    """In Unix seconds."""
    callback_url: str
    callback_token: str

    def succeed(
        self, output: Any, *, charge_usd: Usd | None = None, sleep: Callable[[float], object] = time.sleep
    ) -> None:
        """`charge_usd` is what the call really cost, if the tool's price is a maximum."""
        charge = {} if charge_usd is None else {"charge_usd": _dollars(charge_usd)}
        self._call_back({"status": "success", "output": output, **charge}, sleep)

    def fail(self, error: str, *, sleep: Callable[[float], object] = time.sleep) -> None:
        """The caller sees the message, and is refunded."""
        self._call_back({"status": "failed", "error": error}, sleep)

    def __repr__(self) -> str:
        return f"<Call {self.job_id}>"  # So that a log holds neither the token nor the input.

    def _call_back(self, result: dict[str, Any], sleep: Callable[[float], object]) -> None:
        """Toolbooth takes the same result twice, so trying again is always safe."""
        body = json.dumps(result, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode()
        for attempt in range(1, ATTEMPTS + 1):
            pause = 2 ** (attempt - 2) * random.uniform(0.8, 1.2)
            try:
                status, retry_after, answer = self._post(body)
            except (OSError, HTTPException) as error:
                failure = CallbackFailed(f"Toolbooth could not be reached: {error}")
            else:
                if status == 200:
                    return
                failure = _refusal(status, answer)
                if status < 500 and status not in (408, 429):
                    break
                pause = max(pause, _whole(retry_after))
            if attempt == ATTEMPTS or time.time() + pause > self.deadline:
                break
            sleep(pause)
        raise failure

    def _post(self, body: bytes) -> tuple[int, str, bytes]:
        url = urlsplit(self.callback_url)
        if url.scheme != "https" and not (url.scheme == "http" and url.hostname in _LOOPBACK):
            raise CallbackFailed("The callback's URL is not HTTPS.")
        connect = HTTPSConnection if url.scheme == "https" else HTTPConnection
        headers = {"Content-Type": "application/json", "X-AgentPatch-Callback-Token": self.callback_token}
        with closing(connect(url.netloc, timeout=30)) as connection:
            connection.request("POST", url.path, body, headers)
            reply = connection.getresponse()
            return reply.status, reply.headers.get("Retry-After", ""), reply.read()


def verify(secret: str, headers: Headers, body: bytes) -> Call:
    """Give it the bytes as they came. JSON that has been parsed and written again will not match."""
    if not (trimmed := secret.rstrip("\r\n")):
        raise ValueError("The secret is empty, so anyone could sign with it.")
    given = {name.lower().removeprefix("x-agentpatch-"): str(value) for name, value in headers.items()}
    timestamp = given.get("timestamp", "")
    if "signature" not in given:
        raise NotAuthentic("The request is not signed. Does the listing have a secret?")
    if abs(time.time() - _whole(timestamp)) > TOLERANCE_SECONDS:
        raise NotAuthentic("The request's timestamp is more than five minutes from this machine's clock.")
    signed, signature = f"{timestamp}.".encode() + body, given["signature"].encode(errors="replace")
    # Toolbooth leaves out a line break at the end of a secret, but one that 0.1.0 stored still has it.
    expected = (hmac.new(each.encode(), signed, "sha256").hexdigest() for each in {trimmed, secret})
    if not any(hmac.compare_digest(each.encode(), signature) for each in expected):
        raise NotAuthentic("The signature does not match.")
    return Call(
        input=json.loads(body),
        job_id=given.get("job-id", ""),
        caller_id=given.get("caller-id", ""),
        deadline=_whole(given.get("x-toolbooth-deadline", "")) or int(timestamp) + 3600,
        callback_url=given.get("callback", ""),
        callback_token=given.get("callback-token", ""),
    )


def charge_header(usd: Usd) -> dict[str, str]:
    """To send with a 200, if the tool's price is a maximum: what the call really cost."""
    return {"X-Toolbooth-Charge-Usd": _dollars(usd)}


def tool(
    *,
    price_usd: Usd | None = None,
    max_price_usd: Usd | None = None,
    visibility: Literal["public", "private"] | Sequence[str] | None = None,
    action_class: str | None = None,
    slug: str | None = None,
    name: str | None = None,
    description: str | None = None,
    category: str | None = None,
    examples: Sequence[Any] | None = None,
    tasks: Sequence[str] | None = None,
    status: Literal["active", "draft"] | None = None,
    timeout_seconds: int | None = None,
    background: bool = False,
) -> Callable[[_Function], _Function]:
    """Mark a function for `toolbooth serve`. It stays an ordinary function, which your tests can call.

    Its types give the schemas, its name the slug and its docstring the description. With `background`, the
    caller gets a job at once, and the function may take longer than a minute.
    """
    terms = {term: value for term, value in locals().items() if value is not None}
    if (price_usd is None) == (max_price_usd is None):
        raise TypeError("A tool needs price_usd or max_price_usd, and not both.")
    _dollars(terms.get("price_usd", max_price_usd))

    def mark(function: _Function) -> _Function:
        vars(function)["toolbooth_terms"] = terms
        return function

    return mark


def _dollars(usd: object) -> str:
    """Rounded up to a millionth, which is the least that Toolbooth counts."""
    if isinstance(usd, Usd) and not isinstance(usd, bool):
        with suppress(ArithmeticError):
            if 0 <= (amount := Decimal(usd)) < 10**9:
                return f"{abs(amount).quantize(Decimal('0.000001'), ROUND_UP):f}"
    raise ValueError(f'Dollars must be text like "0.002", an int or a Decimal, from 0 up. {usd!r} is not.')


def _whole(text: str) -> int:
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 15 else 0


def _refusal(status: int, answer: bytes) -> CallbackFailed:
    with suppress(ValueError):
        match json.loads(answer):
            case {"error": str(error), "code": str(code)}:
                return CallbackFailed(error, code)
    return CallbackFailed(f"The callback was answered with HTTP {status}.")
