"""The executor for listed tools: the request that a provider gets, and what its answer means."""

import hashlib
import hmac
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Self

from toolbooth import clock, ids, jsontext
from toolbooth.calls import exchanges, reasons
from toolbooth.calls.exchanges import Exchange as Exchange
from toolbooth.calls.jobs import Job
from toolbooth.calls.kinds import EXECUTORS, Executor
from toolbooth.calls.orders import Order
from toolbooth.calls.outcomes import Accepted, Failed, Failure, Outcome
from toolbooth.calls.results import MAX_OUTPUT_BYTES, charged_as_told, checked_output, timed_out, unexplained
from toolbooth.catalog.terms import MAX_TIMEOUT_SECONDS, Listing
from toolbooth.errors import Invalid
from toolbooth.outbound import client
from toolbooth.outbound.client import Reply
from toolbooth.vault import sealing, vendor_tokens
from toolbooth.vault.redaction import Redactor
from toolbooth.vault.vendor_tokens import Signer

_PROVIDERS_OWN_4XX = {401, 403, 404, 405, 408, 429}
"""These say that the endpoint is misconfigured or busy, which no caller can help."""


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
    outcome = charged_as_told(job, _outcome(reply, listing), reply.headers)
    if isinstance(outcome, Failed):  # A page of debugging may quote the request, or the provider's settings.
        redactor = Redactor([keys.endpoint_secret or "", keys.callback_token, vendor_token])
        start = redactor.whole(reply.body)
        outcome = exchanges.quoting(
            replace(outcome, error=redactor.whole(outcome.error.encode()).decode()),
            replace(reply, body=start),
        )
    return Exchange(headers, reply, outcome)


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
            Failure.REJECTED_INPUT, reasons.of(reply.body) or f"The tool refused the input ({reply.status})."
        )
    return unexplained(reply.status)
