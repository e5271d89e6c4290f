"""The executor for a tool of a remote MCP server."""

import time
from typing import Any

from toolbooth import jsontext
from toolbooth.calls import exchanges
from toolbooth.calls.exchanges import Exchange
from toolbooth.calls.jobs import Job
from toolbooth.calls.kinds import EXECUTORS, Executor
from toolbooth.calls.orders import Order
from toolbooth.calls.outcomes import Failed, Failure, Outcome
from toolbooth.calls.results import charged_as_told, checked_output, timed_out
from toolbooth.catalog import fixing
from toolbooth.catalog.terms import Listing
from toolbooth.errors import BadGateway
from toolbooth.jsontext import Document
from toolbooth.mcp import client, protocol, vetting
from toolbooth.mcp.client import Remote
from toolbooth.mcp.sessions import Unusable
from toolbooth.mcp.tools import Result
from toolbooth.mcp.transport import Answer
from toolbooth.outbound import addresses
from toolbooth.outbound.client import Reply, TimedOut, Undelivered
from toolbooth.vault.keyrings import Keyring


class Mcp(Executor):
    kind = "mcp"

    def __init__(self, listing: Listing) -> None:
        assert listing.mcp_tool
        self._listing, self._name = listing, listing.mcp_tool
        origin = addresses.parse(listing.endpoint_url, "endpoint_url").origin
        self._keyring = Keyring(listing.account_id, listing.auth or [], origin)

    def prepare(self, order: Order) -> None:
        given, fixed = fixing.apart(self._listing, order.input.value)
        self._arguments = given | {name: value for name, value in fixed.items() if value is not None}

    def run(self, job: Job, order: Order) -> Outcome:
        return self.exchange(job, order).outcome

    def exchange(self, job: Job, order: Order) -> Exchange:
        answer, outcome = self._call(job)
        redactor, reply = self._keyring.redactor, None
        if answer:
            body = answer.body or (
                jsontext.dumps(answer.response, ascii_only=True).encode() if answer.response else b""
            )
            reply = exchanges.masked(Reply(answer.status, dict(answer.headers), body), redactor)
            outcome = exchanges.quoting(charged_as_told(job, outcome, reply.headers), reply)
        call = {"method": "tools/call", "params": {"name": self._name, "arguments": self._arguments}}
        return Exchange(
            redactor.value(dict(self._keyring.headers)), reply, outcome, body=jsontext.dumps(call).encode()
        )

    @classmethod
    def as_content(cls, output: Any) -> Result:
        return Result(output["content"], output.get("structuredContent"))

    def _call(self, job: Job) -> tuple[Answer | None, Outcome]:
        deadline = time.monotonic() + job.wait_seconds
        try:
            try:
                answer = self._send(job, deadline)
            except Unusable as refused:
                if refused.answer.status != 401 or not self._keyring.renew():
                    raise
                answer = self._send(job, deadline)
        except TimedOut:
            return None, timed_out(job)
        except Undelivered as error:
            failed = Failed(Failure.PROVIDER_ERROR, f"The tool's server {error}.")
            return error.answer if isinstance(error, Unusable) else None, failed
        return answer, self._outcome(answer)

    def _send(self, job: Job, deadline: float) -> Answer:
        # A server may keep in its session what a caller did, so each caller has their own.
        remote = Remote.with_keys(
            self._listing.endpoint_url, self._keyring, f"{job.provider_id} {job.caller_id}"
        )
        return client.send_call(remote, self._name, self._arguments, seconds=deadline - time.monotonic())

    def _outcome(self, answer: Answer) -> Outcome:
        """The protocol does not say whose fault a failure is, so none is charged for."""
        code = (answer.error or {}).get("code")
        if answer.result is None and code != protocol.INVALID_PARAMS:  # Its words may be a stack trace.
            number = f" {code}" if type(code) is int and abs(code) < 10**6 else ""
            return Failed(
                Failure.PROVIDER_ERROR, f"The tool failed: it answered with JSON-RPC error{number}."
            )
        mask = self._keyring.redactor.value
        try:
            said = jsontext.mended(answer.response, jsontext.MAX_DEPTH)
            result = (
                vetting.error(mask(said["error"]))
                if answer.result is None
                else vetting.result(mask(said["result"]))
            )
        except jsontext.TooDeep:
            return Failed(Failure.PROVIDER_ERROR, "The tool's result is nested too deeply.")
        except BadGateway as refusal:
            return Failed(Failure.PROVIDER_ERROR, refusal.message)
        if result.is_error:
            words = "\n".join(block["text"] for block in result.content_in_full() if block["type"] == "text")
            return Failed(Failure.PROVIDER_ERROR, words.strip() or "The tool failed, and gave no reason.")
        output = {"content": result.content}
        output |= {} if result.structured is None else {"structuredContent": result.structured}
        return checked_output(Document(jsontext.dumps(output), output), None)


EXECUTORS.add(Mcp)
