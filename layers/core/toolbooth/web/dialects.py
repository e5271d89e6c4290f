"""Error shapes. Each door keeps its own, and all come from the core's refusals here."""

from collections.abc import Callable
from typing import Any

from pydantic.alias_generators import to_camel

from toolbooth import clock, errors, money, telemetry
from toolbooth.errors import Refusal
from toolbooth.web.response import Response
from toolbooth.web.wire import Malformed

Dialect = Callable[[Refusal], Response]

MICROS_PER_MARKETPLACE_CREDIT = 100


class Crash(Refusal):
    """A fault in our own code."""

    code = "internal_error"


class Quoted(errors.PaymentRequired):
    """A refusal with x402's terms. They are the same at every door, since the same clients read them."""

    def __init__(self, refusal: Refusal, terms: dict[str, Any], headers: dict[str, str]) -> None:
        super().__init__(refusal.message, code=refusal.code)
        self.terms = terms
        self.headers = headers


_PROXY_CODES = {
    "agent_paused": "AGENT_KILLED",
    "account_suspended": "AGENT_KILLED",
    "agent_revoked": "ATTESTATION_REVOKED",
}
_TIERS = {"PROVIDER_DISABLED": 1, "AGENT_KILLED": 2, "ATTESTATION_REVOKED": 3, "RATE_LIMITED": "auto"}
_NO_RETRY = {"Stripe-Should-Retry": "false", "X-Should-Retry": "false"}

JOB_STATUSES = (200, 202, 422, 502, 504)

STATUSES: dict[type[Refusal], int] = {
    errors.Invalid: 400,
    errors.Unauthenticated: 401,
    errors.PaymentRequired: 402,
    errors.InsufficientFunds: 402,
    errors.OverBudget: 402,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.TooLarge: 413,
    errors.Unprocessable: 422,
    errors.RateLimited: 429,
    Crash: 500,
    errors.BadGateway: 502,
    errors.Unavailable: 503,
    errors.GatewayTimeout: 504,
}


def job_status(status: str, failure: str | None) -> int:
    """The HTTP status that tells a caller how their job stands."""
    if failure in ("rejected_input", "not_found", "too_demanding"):
        return 422
    return {"success": 200, "pending": 202, "failed": 502, "timeout": 504}[status]


def standard(refusal: Refusal) -> Response:
    """`{"error", "code"}`, and the refusal's details."""
    return _respond(refusal, {"error": refusal.message, "code": refusal.code, **_details(refusal)})


def marketplace(refusal: Refusal) -> Response:
    """The standard shape, with a shortfall also given in credits."""
    credits = {
        name: refusal.details[f"{name}_micros"] // MICROS_PER_MARKETPLACE_CREDIT
        for name in ("required", "balance")
        if f"{name}_micros" in refusal.details
    }
    return _respond(refusal, {"error": refusal.message, "code": refusal.code, **credits, **_details(refusal)})


def products(refusal: Refusal) -> Response:
    """AgentPMT's two shapes: 422 `{"detail"}` for a request that is not valid, and `{"success": false}`."""
    if isinstance(refusal, Malformed):
        return Response.json(422, {"detail": refusal.faults})
    if isinstance(refusal, errors.Invalid):
        within = ["parameters"] if refusal.code == "invalid_input" else []
        field = refusal.details.get("field")
        location = ["body", *within, *(field.split(".") if field else [])]
        return Response.json(
            422, {"detail": [{"loc": location, "msg": refusal.message, "type": refusal.code}]}
        )
    return agent_webhooks(refusal)


def agent_webhooks(refusal: Refusal) -> Response:
    """AgentPMT's one shape for workflows."""
    body = {"success": False, "error": refusal.code, "code": refusal.code, "message": refusal.message}
    return _respond(refusal, body | _details(refusal))


def proxy(refusal: Refusal) -> Response:
    """AgentRoot's: `{"error": {"code", "message", "tier", "retryable", "requestId"}}`."""
    details, request_id = _details(refusal), telemetry.request_id()
    action_class, wait = details.pop("action_class", None), details.pop("retry_after_seconds", None)
    code = proxy_code(refusal.code)
    error = {
        "code": code,
        "message": refusal.message,
        "tier": _TIERS.get(code),
        "retryable": bool(wait)
        or isinstance(refusal, errors.BadGateway | errors.GatewayTimeout | errors.Unavailable)
        or code == "TOKEN_EXPIRED",
        "requestId": request_id,
        **({"retryAfter": wait} if wait else {}),
        **{to_camel(name): value for name, value in details.items()},
    }
    ours = {
        "X-AgentRoot-Request-ID": request_id,
        **({"X-AgentRoot-Class": action_class} if action_class else {}),
        # Vendors' SDKs try a 5xx again unless one of these says not to.
        **(_NO_RETRY if details.get("retryable") is False else {}),
    }
    return _respond(refusal, {"error": error}).with_defaults(ours)


def proxy_code(code: str) -> str:
    return _PROXY_CODES.get(code, code.upper())


def _respond(refusal: Refusal, body: dict[str, Any]) -> Response:
    if isinstance(refusal, Quoted):
        return Response.json(402, body | refusal.terms | {"error": refusal.message}, refusal.headers)
    status = next(status for kind, status in STATUSES.items() if isinstance(refusal, kind))
    wait = refusal.details.get("retry_after_seconds")
    return Response.json(status, body, {"Retry-After": str(wait)} if wait else None)


def _details(refusal: Refusal) -> dict[str, Any]:
    """The core's units become the wire's: dollars, and ISO 8601 times."""
    details = {}
    for name, value in refusal.details.items():
        if name.endswith("_micros"):
            details[name.removesuffix("_micros") + "_usd"] = money.format_usd(value)
        elif name.endswith("_ms"):
            details[name.removesuffix("_ms") + "_at"] = clock.iso(value)
        elif value is not None:
            details[name] = value
    return details
