"""Authorize and reserve, for a proxied call. It is the usual reservation, against caps alone."""

import hashlib
from dataclasses import replace

from toolbooth import jsontext
from toolbooth.accounts.callers import Caller
from toolbooth.budgets import policies
from toolbooth.budgets.policies import ActionClass, Policy
from toolbooth.calls import idempotency, reservation
from toolbooth.calls.executors import service
from toolbooth.calls.jobs import Job, Relay
from toolbooth.calls.orders import Order
from toolbooth.jsontext import Document
from toolbooth.proxy import classes
from toolbooth.proxy.access import Visitor
from toolbooth.proxy.inbound import Inbound

MAX_SECONDS = 840
"""For a whole call. Lambda allows 900."""

_SHOWN_BODY_BYTES = 64 * 1024


def draft_job(visitor: Visitor, inbound: Inbound, request_id: str) -> Job:
    job = service.draft_job(visitor.caller, f"proxy:{visitor.provider}", seconds=MAX_SECONDS, caps_only=True)
    return job.but(relay=Relay(method=inbound.method, path=inbound.loggable_path, request_id=request_id))


def order_of(job: Job, inbound: Inbound) -> Order:
    """Its input is what an owner is shown to approve, and what a repeat must match."""
    described = {
        "method": " as ".join(classes.methods(inbound)),
        "path": inbound.path,
        "query": inbound.onward_query([]),
        "body": inbound.body[:_SHOWN_BODY_BYTES].decode(errors="replace"),
        "body_bytes": len(inbound.body),
        "body_sha256": hashlib.sha256(inbound.body).hexdigest(),
    }
    key = inbound.header("X-AgentRoot-Idempotency-Key")
    return Order(
        job.tool_ref,
        Document(jsontext.dumps(described), described),
        "",
        idempotency_key=key and f"proxy {key}",
    )


def is_capped(caller: Caller, applying: dict[ActionClass, Policy]) -> bool:
    budget = caller.budget
    by_class = any(policy.max_micros is not None for policy in applying.values())
    return by_class or bool(budget.caps_micros) or budget.approval_above_micros is not None


def reserve(job: Job, order: Order, caller: Caller, applying: dict[ActionClass, Policy]) -> Job:
    counts = [
        policies.count(job.agent_id, *each, job.price_micros, job.created_ms) for each in applying.items()
    ]
    meters = dict(filter(None, counts))
    job = job.but(
        meters=list(meters), claims=[idempotency.key(job.agent_id, order)] if order.idempotency_key else []
    )
    asks = any(
        policy.mode == "approve" or action_class in caller.budget.approval_classes
        for action_class, policy in applying.items()
    )
    return reservation.reserve(
        job, replace(order, guards=tuple(meters.values())), caller, needs_approval=asks or None
    )[0]
