"""Publishing the operations of a document, or the tools of an MCP server. None can block another."""

from collections.abc import Callable, Container, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from toolbooth.importing import proposals
from toolbooth.importing.choices import Choices
from toolbooth.importing.offers import Json, Offer
from toolbooth.importing.proposals import Proposal
from toolbooth.importing.spec_schemas import Unusable
from toolbooth_cli import prices, terminal
from toolbooth_cli.api import MAX_CONNECTIONS, Api, route
from toolbooth_cli.problems import Exit, Problem

_ACTIONS = {"new": "create", "changed": "update", "same": "keep"}


class Candidate(NamedTuple):
    slug: str
    label: str
    propose: Callable[[], Proposal]

    def fixes(self) -> set[str]:
        """The names of the fields that it hides, as its input and as its request have them."""
        try:
            draft = self.propose().draft
        except Unusable:
            return set()
        fixed, placed = draft.get("fixed", {}), draft.get("rest", {}).get("fields", [])
        return {*fixed, *(each.get("name") for each in placed if each["field"] in fixed)}


@dataclass
class Run:
    owner: Api
    dry_run: bool
    endpoint_secret: str | None
    """For the listings whose endpoints were written for Toolbooth."""
    report: Json
    used_credential_ids: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.username = self.owner.get("/api/me")["account"]["username"]
        self.own = {tool["slug"]: tool for tool in self.owner.each("/api/tools", "tools")}

    def of_offers(self, offers: Sequence[Offer], choices: Choices) -> list[Candidate]:
        def propose(offer: Offer) -> Proposal:
            existing = self.owner.get(self._path(offer.slug)) if offer.slug in self.own else None
            return proposals.propose(offer, choices, existing)

        return [Candidate(offer.slug, offer.label, partial(propose, offer)) for offer in offers]

    def of_server(self, url: str, choices: Choices) -> list[Candidate]:
        """The deployment asks it, since that is what must be able to reach it."""
        found: list[Candidate] = []
        form: Json = {"mcp_url": url, **choices.model_dump(exclude_defaults=True), "limit": 100}
        while True:
            page = self.owner.post("/api/imports", form)
            found += [
                Candidate(each["slug"], each["operation"], partial(_proposal, each))
                for each in page["tools"] + page["skipped"]
            ]
            if not (cursor := page["next_cursor"]):
                return found
            form["cursor"] = cursor

    def open_tool_using(self, origin: str, spared: Container[str], credential_id: str) -> str | None:
        """One that others can call, and that is sent with this credential."""
        for slug, tool in self.own.items():
            is_open = tool["visibility"] != "private" and tool["executor"] != "provider"
            if is_open and slug not in spared and proposals.origin_of(tool["endpoint_url"]) == origin:
                auth = self.owner.get(self._path(slug))["auth"]
                if any(each["credential_id"] == credential_id for each in auth):
                    return f"{self.username}/{slug}"
        return None

    def could_publish_any(self, candidates: Sequence[Candidate]) -> bool:
        """It stores nothing. If none could be, the report says why."""
        trial, skipped = copy(self), []
        trial.dry_run = True
        for kind, entry in map(trial._one, candidates):
            if kind == "tools":
                return True
            skipped.append(entry)
        self.report["skipped"] += skipped
        return False

    def publish(self, candidates: Sequence[Candidate]) -> None:
        with terminal.progress() as show:
            for number, (kind, entry) in enumerate(self._each(candidates), 1):
                self.report[kind].append(entry)
                show(f"{terminal.bar(number, len(candidates))} {entry['operation']}")

    def _each(self, candidates: Sequence[Candidate]) -> Iterator[tuple[str, Json]]:
        pool = ThreadPoolExecutor(MAX_CONNECTIONS)
        try:
            yield from pool.map(self._one, candidates)
        finally:
            pool.shutdown(cancel_futures=True)

    def _one(self, candidate: Candidate) -> tuple[str, Json]:
        """Which list of the report it belongs on, and its entry there."""
        try:
            return "tools", {**self._carry_out(candidate.propose()), "operation": candidate.label}
        except Unusable as reason:
            return "skipped", {"operation": candidate.label, "slug": candidate.slug, "reason": str(reason)}
        except Problem as problem:
            if problem.status == Exit.REFUSED and problem.body:
                return "skipped", {
                    "operation": candidate.label,
                    "slug": candidate.slug,
                    "reason": str(problem).rstrip("."),
                }
            hint = "Others may be published. Running the command again is safe."
            raise Problem(f"{self.username}/{candidate.slug}: {problem}", problem.status, hint=hint) from None

    def _carry_out(self, proposal: Proposal) -> Json:
        draft, options = proposal.draft, {"dry_run": "true"} if self.dry_run else {}
        executor = "rest" if "rest" in draft else "mcp" if "mcp_tool" in draft else "provider"
        # A stored secret is never shown, so one that is given must be taken for a new one.
        secret = (
            {"endpoint_secret": self.endpoint_secret}
            if self.endpoint_secret and executor == "provider"
            else {}
        )
        changes = None if proposal.changes is None else proposal.changes | secret
        credential_ids = set() if self.dry_run else {each["credential_id"] for each in draft.get("auth", [])}
        tool = self.own.get(draft["slug"], draft)
        try:
            if changes is None:
                tool = self.owner.post("/api/tools", draft | secret, **options)["tool"]
            elif changes:
                tool = self.owner.patch(self._path(draft["slug"]), changes, **options)["tool"]
        except Problem as problem:
            if problem.status == Exit.UNAVAILABLE:  # It may have been stored all the same.
                self.used_credential_ids |= credential_ids
            raise
        self.used_credential_ids |= credential_ids
        return {
            "tool": f"{self.username}/{draft['slug']}",
            "action": _ACTIONS["changed" if changes else proposal.state],
            "changes": list(changes or ()),
            "status": tool["status"],
            "price_usd": prices.usd(draft["price_credits_per_call"]),
            "visibility": tool["visibility"],
            "executor": executor,
            "notes": proposal.notes,
        }

    def _path(self, slug: str) -> str:
        return route("/api/tools/{}/{}", self.username, slug)


def _proposal(planned: Json) -> Proposal:
    if "reason" in planned:
        raise Unusable(planned["reason"])
    return Proposal(planned["draft"], planned["changes"], planned["notes"])
