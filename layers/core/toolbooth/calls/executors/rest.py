"""The executor for an operation of any HTTP API, which need know nothing of Toolbooth."""

import time
from typing import Any

from toolbooth.calls import exchanges, reasons
from toolbooth.calls.exchanges import Exchange
from toolbooth.calls.jobs import Job
from toolbooth.calls.kinds import EXECUTORS, Executor
from toolbooth.calls.orders import Order
from toolbooth.calls.outcomes import Failed, Failure, Outcome
from toolbooth.calls.results import MAX_OUTPUT_BYTES, charged_as_told, checked_output, timed_out, unexplained
from toolbooth.catalog import fixing
from toolbooth.catalog.terms import Listing
from toolbooth.mcp.tools import Result
from toolbooth.outbound import addresses, client
from toolbooth.outbound.client import Reply, Request
from toolbooth.rest import media, operations, replies, requests
from toolbooth.vault.keyrings import Keyring

_MISSES = {404, 410}
_SELLERS_OWN_4XX = {401, 402, 403, 405, 407, 408, 429}
"""These are about the seller's key, plan or listing, which no caller can help."""


class Rest(Executor):
    kind = "rest"

    def __init__(self, listing: Listing) -> None:
        assert listing.rest
        self._listing, self._operation = listing, operations.stored(listing.rest)
        self._base = addresses.parse(listing.endpoint_url, "endpoint_url")
        self._keyring = Keyring(listing.account_id, listing.auth or [], self._base.origin)

    def prepare(self, order: Order) -> None:
        given, fixed = fixing.apart(self._listing, order.input.value)
        self._unsigned = requests.build(self._operation, given, fixed, dict(self._keyring.query))

    def run(self, job: Job, order: Order) -> Outcome:
        return self._send(job)[2]

    def exchange(self, job: Job, order: Order) -> Exchange:
        request, reply, outcome = self._send(job)
        redactor = self._keyring.redactor
        headers = {name: redactor.value(value) for name, value in request.headers}
        url = redactor.value(request.target.origin + request.target.path_and_query)
        return Exchange(headers, reply, outcome, request.method, url, request.body)

    @classmethod
    def as_content(cls, output: Any) -> Result | None:
        match output:
            case {"content_type": str(content_type), "base64": str(data), **others} if not others:
                essence = media.essence(content_type)
                if (kind := essence.partition("/")[0]) in ("image", "audio"):
                    return Result([{"type": kind, "data": data, "mimeType": essence}])
        return None

    def _send(self, job: Job) -> tuple[Request, Reply | None, Outcome]:
        deadline = time.monotonic() + job.wait_seconds
        try:
            reply = _fetch(request := self._request(), deadline)
            if reply.status == 401 and self._keyring.renew():  # It did nothing, so it can be asked again.
                reply = _fetch(request := self._request(), deadline)
        except client.TimedOut:
            return request, None, timed_out(job)
        except client.Undelivered as error:
            return request, None, Failed(Failure.PROVIDER_ERROR, f"The tool's server {error}.")
        reply = exchanges.masked(reply, self._keyring.redactor)
        return request, reply, exchanges.quoting(charged_as_told(job, _outcome(reply), reply.headers), reply)

    def _request(self) -> Request:
        return self._unsigned.to(self._base, self._keyring.headers, self._keyring.query)


EXECUTORS.add(Rest)


def _fetch(request: Request, deadline: float) -> Reply:
    return client.fetch(
        request, timeout_seconds=deadline - time.monotonic(), max_reply_bytes=MAX_OUTPUT_BYTES
    )


def _outcome(reply: Reply) -> Outcome:
    if 200 <= reply.status < 300:
        # Flask, for one, gives a type even where there can be no body.
        content_type = "" if reply.status in (204, 205) else reply.headers.get("content-type", "")
        return checked_output(replies.output(content_type, reply.body), None)
    if reply.status in _MISSES:
        said = f"The tool found no such thing ({reply.status}). {reasons.of(reply.body)}"
        return Failed(Failure.NOT_FOUND, said.strip())
    if 400 <= reply.status < 500 and reply.status not in _SELLERS_OWN_4XX:
        return Failed(
            Failure.REJECTED_INPUT, reasons.of(reply.body) or f"The tool refused the input ({reply.status})."
        )
    return unexplained(reply.status)
