"""The path of a proxied call: authorize, reserve, send with the key added, pass the reply on, settle."""

import errno
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from toolbooth import clock, money
from toolbooth.budgets import approvals, policies
from toolbooth.calls import idempotency, jobs
from toolbooth.calls.jobs import Job
from toolbooth.calls.orders import Order
from toolbooth.calls.outcomes import Failed, Failure, Succeeded
from toolbooth.calls.settlement import settle
from toolbooth.errors import (
    BadGateway,
    Conflict,
    GatewayTimeout,
    RateLimited,
    Refusal,
    TooLarge,
    Unavailable,
)
from toolbooth.jsontext import MEGABYTE
from toolbooth.metering.replies import Watcher
from toolbooth.outbound import client
from toolbooth.outbound.client import Stream, Undelivered
from toolbooth.proxy import admission, classes, costs, delivery, replays
from toolbooth.proxy.access import Connection, Visitor
from toolbooth.proxy.counting import NOTHING, Cost, Estimate
from toolbooth.proxy.delivery import Answer
from toolbooth.proxy.inbound import Inbound
from toolbooth.proxy.links import Links
from toolbooth.settings import settings
from toolbooth.storage import aws, writes
from toolbooth.storage.writes import Write
from toolbooth.telemetry import logger
from toolbooth.vault import injection, oauth
from toolbooth.vault.injection import Injection
from toolbooth.vault.redaction import Redactor

MAX_BODY_BYTES = 4 * MEGABYTE
REPEAT_WAIT_SECONDS = 20

_ADVISES = re.compile(r"(stripe|x)-should-retry", re.IGNORECASE)


@aws.hot_path()
def call(visitor: Visitor, inbound: Inbound, request_id: str, base_url: str | None = None) -> Answer:
    """With the deployment's `base_url`, links to the provider in its reply lead back here."""
    return _Call(visitor, inbound, admission.draft_job(visitor, inbound, request_id), base_url).run()


class _Call:
    """One call. Its job is written once if it is refused, and otherwise reserved and then settled."""

    def __init__(self, visitor: Visitor, inbound: Inbound, job: Job, base_url: str | None) -> None:
        self._visitor = visitor
        self._base_url = base_url
        self._inbound = inbound
        self._job = job
        self._started = time.monotonic()
        self._watcher = Watcher()
        self._estimate = Estimate()
        self._order: Order | None = None

    def run(self) -> Answer:
        try:
            try:
                connection, key, request = self._admit()
            except Refusal as refusal:
                return self._repeat_or_refuse(refusal)
            return self._send(connection, key, request)
        except Refusal as refusal:
            refusal.details["action_class"] = self._job.relayed.action_class
            raise

    def _admit(self) -> tuple[Connection, Injection, client.Request]:
        inbound, caller = self._inbound, self._visitor.caller
        self._visitor.require_admitted(inbound.header("X-AgentRoot-ID"))
        connection = self._visitor.connection()
        if len(inbound.body) > MAX_BODY_BYTES:
            raise TooLarge("The request body is larger than the limit of 4 MB.")
        rules = classes.classify(connection.upstream, inbound)
        self._note(action_class=rules[0].action_class)
        self._order = order = admission.order_of(self._job, inbound)
        applying = {rule.action_class: caller.agent.policy_for(rule.action_class) for rule in rules}
        for action_class, policy in applying.items():  # First, so that a denial is never blamed on a price.
            policies.require_allowed(action_class, policy, 0)
        self._estimate = costs.estimate(
            connection, inbound, rules, capped=admission.is_capped(caller, applying)
        )
        self._note(model=next(iter(self._estimate.ask.models), None) if self._estimate.ask else None)
        for action_class, policy in applying.items():
            policies.require_allowed(action_class, policy, self._estimate.bound_micros)
        key = injection.prepare(connection)  # Before reserving, so that a failure strands nothing.
        request = self._request(connection, key)
        self._job = admission.reserve(
            self._job.but(price_micros=self._estimate.bound_micros), order, caller, applying
        )
        return connection, key, request

    def _request(self, connection: Connection, key: Injection) -> client.Request:
        inbound, root = self._inbound, connection.base.path_and_query
        query = inbound.onward_query(key.query)
        path = root.rstrip("/") + inbound.path if inbound.path else root
        target = connection.base.at(path + (f"?{query}" if query else ""))
        body = self._estimate.amendment.body or inbound.body
        return client.Request(inbound.method, target, inbound.onward_headers(key.headers), body)

    def _repeat_or_refuse(self, refusal: Refusal) -> Answer:
        """A repeat gets the first answer, whatever would refuse it as a new call, short of a kill switch."""
        try:
            if self._order and (earlier := idempotency.earlier_job(self._order, self._job.agent_id)):
                answer = self._replay(jobs.wait_for(earlier, REPEAT_WAIT_SECONDS, from_now=True))
                self._log(answer.status, "replayed", None)
                return answer
            explanation = self._estimate.explanation
            if self._order and isinstance(refusal, approvals.Unapproved):
                subject = refusal.subject.but(price_note=explanation)
                raise approvals.ask(subject, self._order.input.text, self._visitor.caller.subscriptions)
            if explanation and "required_micros" in refusal.details:
                refusal = refusal.of_a_bound(explanation)
            raise refusal
        except Refusal as final:
            self._log(None, final.code, final.message)
            raise

    def _replay(self, earlier: Job) -> Answer:
        if earlier.status == "pending":
            raise Conflict(
                "The call with this idempotency key is still running.",
                code="in_progress",
                retry_after_seconds=1,
            )
        if stored := replays.find(earlier.id):
            status, headers, body = stored
            return self._stamped(Answer(status, {**headers, "X-Idempotent-Replay": "true"}, body), None)
        if earlier.relayed.upstream_status == 429:
            raise RateLimited(
                "The vendor was too busy for the first call with this key. Try again.",
                retry_after_seconds=1,
            )
        if earlier.status == "success":
            raise Conflict("This call was made, but its reply was too large to keep.", code="not_replayable")
        kind = GatewayTimeout if earlier.status == "timeout" else BadGateway
        message = f"The call with this idempotency key failed, and may have taken effect. {earlier.error}"
        raise kind(message, upstream_status=earlier.relayed.upstream_status, retryable=False)

    def _send(self, connection: Connection, key: Injection, request: client.Request) -> Answer:
        stream = None
        try:
            stream, secrets = _open(request), key.secrets
            if stream.status == 401 and oauth.is_used_by(connection):
                stream.close()
                stream, key = None, self._renewed(connection, key)
                stream, secrets = _open(self._request(connection, key)), secrets + key.secrets
            self._note(upstream_status=stream.status)
            if stream.status >= 500:
                raise self._upstream_error(stream)
            proxy_url = f"{self._base_url}/proxy/{connection.upstream.slug}"
            answer = delivery.receive(
                request.method,
                stream,
                Redactor(secrets),
                self._estimate.ask,
                self._watcher,
                Links(connection, proxy_url, self._inbound.path) if self._base_url else None,
                hides_usage=self._estimate.amendment.hides_usage,
            )
        except Undelivered as error:
            if stream:
                stream.close()
            sent = error.sent or stream is not None
            raise self._undelivered(error, self._estimate.bound if sent else None) from None
        if isinstance(answer.body, bytes):
            return self._stamped(answer, self._succeed(answer, answer.body))
        flat = self._estimate.flat if self._estimate.ask is None and stream.status < 400 else None
        return self._stamped(replace(answer, body=self._pass_on(answer, answer.body, stream)), flat)

    def _renewed(self, connection: Connection, refused: Injection) -> Injection:
        """The provider has ended an access token early. It did nothing, so the call can be sent again."""
        try:
            oauth.discard(connection, refused.secrets[0])
            return injection.prepare(replace(connection, access_token=None))
        except Refusal as refusal:
            self._note(code=refusal.code, upstream_status=401)
            self._settle(Failed(Failure.PROVIDER_ERROR, refusal.message), NOTHING, self._release())
            raise

    def _pass_on(self, answer: Answer, chunks: Iterator[bytes], stream: Stream) -> Iterator[bytes]:
        """It is always read to its end, even if the agent has hung up."""
        kept = bytearray() if self._job.claims else None
        try:
            for chunk in chunks:
                if kept is not None:
                    kept += chunk
                    kept = kept if len(kept) <= replays.MAX_BYTES else None
                yield chunk
        except Undelivered as error:
            self._undelivered(error, self._estimate.actual(self._watcher, whole=False))
            raise ConnectionResetError(errno.ECONNRESET, f"The vendor's server {error}") from None
        finally:
            stream.close()
        self._succeed(answer, None if kept is None else bytes(kept))

    def _succeed(self, answer: Answer, body: bytes | None) -> Cost:
        cost = self._estimate.actual(self._watcher, whole=True) if answer.status < 400 else NOTHING
        more = []
        if answer.status == 429:  # Nothing was done, so a retry with the same key must reach the provider.
            more = self._release()
        elif self._job.claims and body is not None:
            with suppress(Unavailable):
                more = [replays.keep(self._job.id, answer.status, answer.headers, body)]
        self._settle(Succeeded("null"), cost, more)
        return cost

    def _upstream_error(self, stream: Stream) -> BadGateway:
        stream.close()
        advice = {value.strip().lower() for name, value in stream.headers.items() if _ADVISES.fullmatch(name)}
        refusal = BadGateway(
            f"The vendor answered HTTP {stream.status}.",
            upstream_status=stream.status,
            retry_after_seconds=stream.retry_after_seconds,
            retryable=False if "false" in advice else None,
        )
        self._note(code=refusal.code)
        self._settle(Failed(Failure.PROVIDER_ERROR, refusal.message), NOTHING, [])
        return refusal

    def _undelivered(self, error: Undelivered, cost: Cost | None) -> Refusal:
        """It has no cost if it was never sent."""
        timed_out = isinstance(error, client.TimedOut)
        refusal = (GatewayTimeout if timed_out else BadGateway)(f"The vendor's server {error}.")
        self._note(code=refusal.code)
        result = Failed(Failure.PROVIDER_TIMEOUT if timed_out else Failure.PROVIDER_ERROR, refusal.message)
        self._settle(result, cost or NOTHING, [] if cost else self._release())
        return refusal

    def _release(self) -> list[Write]:
        return [writes.delete(key, when="") for key in self._job.claims]

    def _settle(self, result: Succeeded | Failed, cost: Cost, more: list[Write]) -> None:
        self._note(cost_basis=cost.basis)
        try:
            settle(self._job.but(cost_micros=cost.micros), result, also=more)
        except Unavailable:
            # The provider has acted, so the agent must still hear. The sweeper counts the bound.
            logger.exception("A proxied call could not be settled", job_id=self._job.id)

    def _log(self, upstream_status: int | None, code: str, error: str | None) -> None:
        """Record a call that never reached the provider."""
        self._note(code=code, upstream_status=upstream_status)
        status, failure = ("failed", Failure.REFUSED) if error else ("success", None)
        final = self._job.but(
            status=status, failure=failure, error=error, price_micros=0, finished_ms=clock.now_ms()
        )
        with suppress(Unavailable):
            writes.commit(writes.create(final, otherwise=Unavailable("It was reserved after all.")))

    def _note(self, **facts: object) -> None:
        self._job = self._job.but(relay=self._job.relayed.but(**facts))

    def _stamped(self, answer: Answer, cost: Cost | None) -> Answer:
        ours = {
            "X-AgentRoot-Class": self._job.relayed.action_class or "",
            "X-AgentRoot-Latency-MS": str(round((time.monotonic() - self._started) * 1000)),
        }
        if (
            cost
            and cost.basis != "unknown"
            and (cost.micros or self._estimate.ask or self._estimate.flat_micros is not None)
        ):
            ours["X-AgentRoot-Cost-USD"] = money.format_usd(cost.micros)
        theirs = {
            name: value
            for name, value in answer.headers.items()
            if not name.lower().startswith("x-agentroot-")
        }
        return replace(answer, headers=theirs | ours)


def _open(request: client.Request) -> Stream:
    return client.open(
        request, silence_seconds=settings().proxy_timeout_seconds, total_seconds=admission.MAX_SECONDS
    )
