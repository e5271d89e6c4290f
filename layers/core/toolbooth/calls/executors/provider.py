"""The executor for listed tools: the request that a provider gets, and what its answer means."""

import hashlib
import hmac
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from toolbooth import clock, ids, jsontext
from toolbooth.calls.jobs import Job
from toolbooth.calls.kinds import EXECUTORS, Executor
from toolbooth.calls.orders import Order
from toolbooth.calls.outcomes import MAX_ERROR_LENGTH, Accepted, Failed, Failure, Outcome
from toolbooth.calls.results import MAX_OUTPUT_BYTES, charged_as_told, checked_output, timed_out
from toolbooth.catalog.terms import MAX_TIMEOUT_SECONDS, Listing
from toolbooth.errors import Invalid
from toolbooth.outbound import client
from toolbooth.outbound.client import Reply
from toolbooth.vault import sealing, vendor_tokens
from toolbooth.vault.vendor_tokens import Signer

_PROVIDERS_OWN_4XX = {401, 403, 404, 405, 408, 429}
"""These say that the endpoint is misconfigured or busy, which no caller can help."""


@dataclass(frozen=True)
class Exchange:
    headers: dict[str, str]
    reply: Reply | None
    outcome: Outcome


@dataclass(frozen=True)
class Keys:
    callback_token: str
    endpoint_secret: str | None
    signer: Signer

    @classmethod
    def of(cls, listing: Listing) -> Self:
        secret = listing.sealed_secret and sealing.unseal(listing.sealed_secret, listing.secret_binding)
        return cls(ids.new_token("cb_"), secret, vendor_tokens.signers()[0])


class Provider(Executor):
    kind = "provider"

    def __init__(self, listing: Listing) -> None:
        self._listing, self._keys = listing, Keys.of(listing)
        self.callback_token = self._keys.callback_token

    def run(self, job: Job, order: Order) -> Outcome:
        return self.exchange(job, order).outcome

    def exchange(self, job: Job, order: Order) -> Exchange:
        return invoke(job, order, self._listing, self._keys)


EXECUTORS.add(Provider)


def invoke(job: Job, order: Order, listing: Listing, keys: Keys) -> Exchange:
    body = order.input.text.encode()
    timestamp = str(clock.now_ms() // clock.SECOND)
    vendor_token = keys.signer.sign(
        iss=order.base_url,
        aud=[job.tool_id, job.tool_ref],
        sub=job.caller_id,
        job_id=job.id,
        caller_id=job.caller_id,
        instance_id=job.instance.id if job.instance else None,
    )
    headers = {
        "Authorization": f"Bearer {vendor_token}",
        "Content-Type": "application/json",
        "X-AgentPatch-Job-Id": job.id,
        "X-AgentPatch-Callback": f"{job.url(order.base_url)}/callback",
        "X-AgentPatch-Callback-Token": keys.callback_token,
        "X-AgentPatch-Timestamp": timestamp,
        "X-AgentPatch-Caller-Id": job.caller_id,
        "X-Toolbooth-Deadline": str(job.deadline_ms // clock.SECOND),
    }
    if secret := keys.endpoint_secret:
        signed = timestamp.encode() + b"." + body
        headers["X-AgentPatch-Signature"] = hmac.new(secret.encode(), signed, hashlib.sha256).hexdigest()
    try:
        reply = client.send(
            "POST",
            listing.endpoint_url,
            headers=headers,
            body=body,
            timeout_seconds=job.wait_seconds,
            max_reply_bytes=MAX_OUTPUT_BYTES,
        )
    except client.TimedOut:
        return Exchange(headers, None, timed_out(job))
    except client.Undelivered as error:
        return Exchange(headers, None, Failed(Failure.PROVIDER_ERROR, f"The tool's server {error}."))
    return Exchange(headers, reply, charged_as_told(job, _outcome(reply, listing), reply.headers))


def _outcome(reply: Reply, listing: Listing) -> Outcome:
    if reply.status == 200:
        try:
            return checked_output(jsontext.read(reply.body, "The tool's reply"), listing.output_schema)
        except Invalid as error:
            return Failed(Failure.PROVIDER_ERROR, error.message)
    if reply.status == 202:
        match jsontext.members(reply.body).get("estimated_seconds"):
            case int() | Decimal() as seconds if 0 <= seconds <= MAX_TIMEOUT_SECONDS:
                return Accepted(int(seconds))
        return Accepted(None)
    if 400 <= reply.status < 500 and reply.status not in _PROVIDERS_OWN_4XX:
        return Failed(
            Failure.REJECTED_INPUT, _message(reply) or f"The tool refused the input ({reply.status})."
        )
    # The body of any other answer may be a stack trace or name the endpoint, so callers never see it.
    redirect = ", a redirect, which is never followed" if 300 <= reply.status < 400 else ""
    return Failed(Failure.PROVIDER_ERROR, f"The tool failed: it answered HTTP {reply.status}{redirect}.")


def _message(reply: Reply) -> str:
    members = jsontext.members(reply.body)
    message = members.get("error") or members.get("message") or members.get("detail")
    if isinstance(message, dict):
        message = message.get("message", message)
    if message is not None:
        return jsontext.as_text(message)
    text = reply.body[: 4 * MAX_ERROR_LENGTH].decode(errors="replace").strip()
    return "" if text.startswith("<") else text
