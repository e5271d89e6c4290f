"""The deployment under examination, and what the checks share: a key, a listing, and what to undo."""

import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from toolbooth_cli import logins
from toolbooth_cli.api import Api, Json, route
from toolbooth_cli.problems import Problem
from toolbooth_cli.session import Session

NAME = "toolbooth doctor"


class Failed(Exception):
    """What a check saw. `advice` replaces the check's usual advice."""

    def __init__(self, finding: str, advice: str | None = None) -> None:
        super().__init__(finding)
        self.advice = advice


class Skipped(Exception):
    """Why a check could not be made, through no fault of the deployment's."""


def require(condition: object, finding: str, advice: str | None = None) -> None:
    if not condition:
        raise Failed(finding, advice)


@dataclass
class Patient:
    session: Session
    stream_seconds: float
    wait_seconds: float
    spent_credits: int = 0
    run: Json | None = None
    """The workflow run that two checks look at."""
    leftovers: list[tuple[str, Callable[[], object]]] = field(default_factory=list)
    """Each thing that was made, and how to remove it."""

    @property
    def probe_url(self) -> str:
        return f"{self.session.url}/health/accept"

    @cached_property
    def account(self) -> Json:
        return dict(self.session.owner.get("/api/me")["account"])

    @cached_property
    def owner(self) -> Api:
        try:
            _ = self.account
        except Problem:
            raise Skipped("It needs a login that works.") from None
        return self.session.owner

    @cached_property
    def agent(self) -> Api:
        """Has a new key of an agent whose rules would open no request for approval."""
        rules = ("allowed_tools", "allowed_workflows", "approval_above_usd")
        budgets = self.owner.each("/api/budgets", "budgets")
        free = {
            budget["id"]
            for budget in budgets
            if all(budget[rule] is None for rule in rules)
            and not (budget.get("approval_classes") or budget.get("approval_tools"))
        }
        for agent in reversed(list(self.owner.each("/api/agents", "agents"))):
            if agent["status"] == "active" and agent["budget_id"] in free:
                key, path = logins.new_key(self.owner, agent["id"], NAME)
                self.delete_later(path)
                return Api(self.session.url, key)
        raise Skipped("It needs an active agent whose budget has no allowlist, and asks for no approvals.")

    @cached_property
    def silent_tool(self) -> str:
        """The path of a draft listing, whose endpoint accepts each job and never finishes it."""
        slug = f"doctor-{uuid.uuid4().hex[:12]}"
        listing = {
            "slug": slug,
            "name": NAME,
            "description": "A probe, which is deleted when the checks end.",
            "endpoint_url": self.probe_url,
            "endpoint_secret": uuid.uuid4().hex,
            "input_schema": {"type": "object"},
            "price_credits_per_call": 0,
            "status": "draft",
        }
        self.owner.post("/api/tools", listing)
        path = route("/api/tools/{}/{}", self.account["username"], slug)
        self.delete_later(path)
        return path

    def delete_later(self, path: str) -> None:
        self.leftovers.append((path, lambda: self.owner.delete(path)))

    def poll(
        self, probe: Callable[[], Json], done: Callable[[Json], object], *, extra_seconds: float = 0
    ) -> Json:
        """The last answer, whether or not it is the one waited for."""
        started = time.monotonic()
        while not done(answer := probe()):
            waited = time.monotonic() - started
            if waited > self.wait_seconds + extra_seconds:
                break
            time.sleep(min(0.1 + waited / 10, 1))
        return answer
