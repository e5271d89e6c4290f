"""A client of the public HTTP API. It follows no redirect, so a credential goes to one URL alone."""

import json
import os
import re
import ssl
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cache
from ipaddress import ip_address
from typing import Any, NoReturn
from urllib.parse import quote, unquote, urlencode, urlsplit
from urllib.request import getproxies, proxy_bypass
from uuid import uuid4

import certifi
import simplejson
import urllib3
from urllib3.exceptions import ConnectTimeoutError, HTTPError, ProxyError, SSLError

from toolbooth import __version__
from toolbooth_cli import terminal
from toolbooth_cli.problems import Exit, Problem

Json = dict[str, Any]

RETRY_SECONDS = (0.5, 2, 5)
LONGEST_RETRY_SECONDS = 10
MAX_CONNECTIONS = 4

_TIMEOUT = urllib3.Timeout(connect=10, read=100)
_SPENDING_CODES = {
    "agent_paused",
    "agent_revoked",
    "approval_denied",
    "approval_required",
    "price_exceeded",
    "tool_not_allowed",
}
_LOGIN_CODES = {"account_suspended", "admin_required", "login_required"}


class Unreached(Problem):
    """No request was sent, so nothing can have been done."""


class _Members(dict[str, Any]):
    def __missing__(self, name: str) -> NoReturn:
        raise Problem(f"The answer has no {name}, so the server is not Toolbooth, or is another version.")


def base_url(text: str) -> str:
    """One spelling for each deployment, since credentials are filed under it."""
    try:
        bare = "://" not in text
        url = urlsplit(f"//{text.strip()}" if bare else text.strip())
        host, port = (url.hostname or "").encode("idna").decode(), url.port
    except ValueError:
        host = ""
    if not re.fullmatch(r"[\w.:-]+", host) or url.query or "@" in url.netloc:
        raise Problem("The URL must look like https://tools.example.com/live.", Exit.USAGE)
    scheme = url.scheme or ("http" if _is_loopback(host) else "https")
    if scheme != "https" and not (scheme == "http" and _is_loopback(host)):
        raise Problem("The URL must start with https://. Plain HTTP is for this machine alone.", Exit.USAGE)
    authority = f"[{host}]" if ":" in host else host
    if port not in (None, {"https": 443, "http": 80}[scheme]):
        authority += f":{port}"
    return f"{scheme}://{authority}{quote(url.path.rstrip('/'), safe='/%', errors='replace')}"


def base_urls(text: str) -> list[str]:
    """The URL itself and, if it could be a page of the dashboard, what comes before each /app in it."""
    page = re.split("[?#]", text)[0]
    starts = [page[: found.start()] for found in re.finditer(r"(?<!/)/app(?=/|\s*$)", page)]
    return [base_url(each) for each in (starts if starts and "?" in text else [text, *starts])]


def route(pattern: str, *values: str) -> str:
    """Fill each `{}` with one segment, whatever the value holds."""
    if any(not value.strip(".") for value in values):
        raise Problem("A name or an id cannot be empty, or only dots.", Exit.USAGE)
    return pattern.format(*(quote(value, safe="", errors="replace") for value in values))


class Api:
    def __init__(self, url: str, credential: str | None = None) -> None:
        if credential and not re.fullmatch(r"[!-~]+", credential):
            raise Problem(
                "The key or token holds a character that none has. Copy it again.", Exit.CREDENTIALS
            )
        self.url = url
        self._headers = {"User-Agent": f"toolbooth/{__version__}", "Content-Type": "application/json"}
        if credential:
            self._headers["Authorization"] = f"Bearer {credential}"

    def get(self, path: str, **query: object) -> Json:
        return self.request("GET", path, query=query)

    def post(self, path: str, body: object = None, **query: object) -> Json:
        return self.request("POST", path, body, query=query)

    def post_once(self, path: str, body: object) -> Json:
        """With an idempotency key of its own, so that it can be tried again."""
        return self.request("POST", path, body, idempotency_key=str(uuid4()))

    def patch(self, path: str, body: object, **query: object) -> Json:
        return self.request("PATCH", path, body, query=query)

    def delete(self, path: str) -> Json:
        return self.request("DELETE", path)

    def each(self, path: str, field: str, **query: object) -> Iterator[Json]:
        """The items of a paged list. A page is fetched only when it is reached."""
        page: Json = {"next_cursor": None}
        while True:
            page = self.get(path, **query, limit=100, cursor=page["next_cursor"])
            yield from page[field]
            if not page["next_cursor"]:
                return

    def identity(self) -> str | None:
        """For the hint of a refusal that may come of being logged in as someone else."""
        try:
            me = self.get("/api/me")
            username, member = me["account"]["username"], me.get("member")
        except Problem:
            return None
        who = f"{member['email']}, a member of {username}" if member else username
        return f"You are logged in to {self.url} as {who}."

    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        query: Mapping[str, object] | None = None,
        idempotency_key: str | None = None,
    ) -> Json:
        """The answer, which may be a job that failed. Only what is safe to repeat is tried again."""
        headers = {"Idempotency-Key": idempotency_key} if idempotency_key else {}
        pauses = list(RETRY_SECONDS) if method == "GET" or idempotency_key else []
        in_doubt = False
        while True:
            try:
                answer = self._answer(self.send(method, path, body, query=query, headers=headers))
                for warning in answer.get("warnings", []) if method != "GET" else []:
                    terminal.warn(str(warning))
                return answer
            except Problem as problem:
                if problem.code == "admin_required" and path != "/api/me":
                    problem.hint = self.identity()
                if problem.status != Exit.UNAVAILABLE or (isinstance(problem, Unreached) and not in_doubt):
                    raise
                in_doubt = True
                asked = (problem.body or {}).get("retry_after_seconds", 0)
                if pauses and asked <= LONGEST_RETRY_SECONDS:
                    time.sleep(max(pauses.pop(0), asked))
                    continue
                if isinstance(problem, Unreached):  # An earlier attempt did get through.
                    raise Problem(str(problem), Exit.UNAVAILABLE) from None
                if method != "GET" and problem.code != "rate_limited":
                    problem.hint = "It may have been done all the same. Look before you try again."
                raise

    def send(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        query: Mapping[str, object] | None = None,
        headers: Mapping[str, str] | None = None,
        stream: bool = False,
    ) -> urllib3.BaseHTTPResponse:
        """One attempt, whatever its status. Bytes are sent as they are, and any other body as JSON."""
        given = {name: value for name, value in (query or {}).items() if value is not None}
        try:
            return pool(self.url).request(
                method,
                self.url + path + (f"?{urlencode(given, errors='replace')}" if given else ""),
                body=body if isinstance(body, bytes | None) else simplejson.dumps(body).encode(),
                headers={**self._headers, **(headers or {})},
                timeout=_TIMEOUT,
                retries=False,
                redirect=False,
                preload_content=not stream,
            )
        except HTTPError as error:
            cause = cause_of(error)
            untrusted = isinstance(error, SSLError) and "CERTIFICATE_VERIFY_FAILED" in cause
            if untrusted or isinstance(error, ConnectTimeoutError | ProxyError):
                is_local = not untrusted and _is_loopback(urlsplit(self.url).hostname or "")
                hint = "If Toolbooth is not running, start it with `make run`." if is_local else None
                raise Unreached(
                    f"{self.url} cannot be reached: {cause}.", Exit.UNAVAILABLE, hint=hint
                ) from None
            raise Problem(f"{self.url} did not answer: {cause}.", Exit.UNAVAILABLE) from None

    def _answer(self, reply: urllib3.BaseHTTPResponse) -> Json:
        body = json_of(reply)
        if body is not None and (reply.status < 300 or {"job_id", "status"} <= body.keys()):
            return body
        if body is None or not all(isinstance(body.get(name), str) for name in ("error", "code")):
            raise Problem(
                f"{self.url} answered HTTP {reply.status}, and not as Toolbooth does.",
                Exit.UNAVAILABLE if reply.status >= 500 else Exit.REFUSED,
                hint="Check the URL. Without a custom domain, a deployment's ends in /live.",
            )
        message = (body.get("message") or body["error"]).replace("GET /api/search", "`toolbooth search`")
        problem = Problem(message, _exit_status(reply.status, body["code"]))
        problem.body = body
        if body["code"] in ("invalid_token", "invalid_key", "login_required"):
            problem.hint = f"Run: toolbooth login {self.url}"
        raise problem


def json_of(reply: urllib3.BaseHTTPResponse) -> Json | None:
    """Decimals stay exact."""
    with suppress(ValueError, RecursionError):
        if isinstance(body := json.loads(reply.data, parse_float=Decimal, object_hook=_Members), dict):
            return body
    return None


def _exit_status(status: int, code: str) -> Exit:
    if status == 401 or code in _LOGIN_CODES:
        return Exit.CREDENTIALS
    if status == 402 or code in _SPENDING_CODES:
        return Exit.NOT_ALLOWED_TO_SPEND
    return Exit.UNAVAILABLE if status == 429 or status >= 500 else Exit.REFUSED


def cause_of(error: BaseException) -> str:
    """urllib3 wraps the words that a person needs in the names of its own objects."""
    while inner := error.__cause__ or next((a for a in error.args if isinstance(a, BaseException)), None):
        error = inner
    return (getattr(error, "strerror", None) or str(error)).rstrip(".")


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


@cache
def pool(url: str) -> urllib3.PoolManager:
    if url.startswith("http://"):
        return urllib3.PoolManager(maxsize=MAX_CONNECTIONS)
    trust = ssl.create_default_context()
    trust.load_verify_locations(certifi.where())  # Some builds of Python do not know the system's roots.
    # A proxy that inspects AWS's traffic inspects the API's too.
    if bundle := os.environ.get("AWS_CA_BUNDLE"):
        try:
            trust.load_verify_locations(bundle)
        except OSError as error:
            raise Problem(
                f"AWS_CA_BUNDLE names {bundle}, which cannot be used: {cause_of(error)}.", Exit.USAGE
            ) from None
    host = urlsplit(url).hostname or ""
    if _is_loopback(host) or not (proxy := getproxies().get("https")) or proxy_bypass(host):
        return urllib3.PoolManager(ssl_context=trust, maxsize=MAX_CONNECTIONS)
    parsed = urllib3.util.parse_url(proxy if "://" in proxy else f"http://{proxy}")
    headers = urllib3.make_headers(proxy_basic_auth=parsed.auth and unquote(parsed.auth))
    return urllib3.ProxyManager(parsed.url, proxy_headers=headers, ssl_context=trust, maxsize=MAX_CONNECTIONS)
