"""Toolsets: the tools that a model may use, by the names that it knows them by. Each call is a job."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

from toolbooth.calls import jobs, path, timeouts
from toolbooth.calls.jobs import Job
from toolbooth.calls.spenders import Spender
from toolbooth.catalog import listings
from toolbooth.catalog.terms import Listing
from toolbooth.errors import Invalid, NotFound
from toolbooth.mcp.tools import Result, Tool, UnknownTool
from toolbooth.workspaces import inputs, remotes, results, strangers
from toolbooth.workspaces.workspaces import RemoteServer

REMOTE_SECONDS = 60


class Used(NamedTuple):
    result: Result
    spent_micros: int = 0
    waiting_for: str | None = None
    """A job that is still pending, in place of a result."""

    @classmethod
    def of(cls, job: Job) -> "Used":
        if job.status == "pending":
            return cls(Result([]), waiting_for=job.id)
        return cls(remotes.result_of(job) if job.is_service else results.of_job(job), job.spent_micros)


@dataclass(frozen=True)
class Toolset:
    spender: Spender
    refs: Sequence[str] = ()
    servers: Sequence[RemoteServer] = ()
    previews_public: bool = field(default=False, kw_only=True)
    """Its owner is testing a public endpoint: it has the tools that strangers get, and says why not more."""

    @cached_property
    def tools(self) -> list[Tool]:
        """Less those that have gone or that the budget does not allow, and those of a server that is down."""
        return self._gathered[0]

    @property
    def warnings(self) -> list[str]:
        """Why tools that the owner meant it to have are missing."""
        return self._gathered[1]

    @cached_property
    def _gathered(self) -> tuple[list[Tool], list[str]]:
        budget, found, warnings = self.spender.caller().budget, [], []
        with ThreadPoolExecutor(max(len(self.servers), 1)) as pool:
            offers = pool.map(partial(remotes.offer, self.spender.account_id), self.servers)
            for ref in filter(budget.allows, self.refs):
                try:
                    found.append(results.tool_of(self._listing(ref)))
                except NotFound:
                    # Strangers read this, and the name may be a private tool's.
                    which = "A tool" if strangers.are_served_by(self.spender) else f"The tool {ref}"
                    warnings.append(f"{which} is left out. It is no longer listed.")
                except Invalid as refusal:
                    warnings.append(f"A tool is left out. {refusal.message}")
        for server, offer in zip(self.servers, offers, strict=True):
            found += offer.tools
            if offer.error:
                warnings.append(f"The tools of the server {server.name} are left out. {offer.error}")
        return found, warnings

    def use(
        self, name: str, arguments: dict[str, Any], *, key: str | None = None, seconds: int | None = None
    ) -> Used:
        """With `seconds`, the call is given no longer, and has ended on return, hold and all."""
        job = self.call(name, arguments, key=key, seconds=seconds)
        if seconds and (job := jobs.wait_for(job, job.timeout_seconds)).status == "pending":
            job = timeouts.expire(job.id)
        return Used.of(job)

    def call(
        self, name: str, arguments: dict[str, Any], *, key: str | None = None, seconds: int | None = None
    ) -> Job:
        for ref in self.refs:
            if results.name_of(ref) == name:
                listing = self._listing(ref)
                is_wrapped = results.is_wrapped(listing)
                given = inputs.meant(listing, arguments.get("input")) if is_wrapped else arguments
                limit = seconds if seconds and seconds < listing.usual_seconds else None
                if limit and limit < listing.shortest_seconds:
                    raise Invalid(
                        f"This tool needs {listing.shortest_seconds} s, and only {limit} s are left."
                    )
                order = self.spender.order(ref, given, key, timeout_seconds=limit)
                return path.call(strangers.payer(self.spender), order).job
        for server in self.servers:
            if (remote_name := name.removeprefix(server.name + results.SEPARATOR)) != name:
                return remotes.call(
                    self.spender,
                    server,
                    remote_name,
                    arguments,
                    key,
                    min(seconds or REMOTE_SECONDS, REMOTE_SECONDS),
                )
        raise UnknownTool(name)

    def _listing(self, ref: str) -> Listing:
        account_id = self.spender.account_id
        listing = listings.for_sale(ref, account_id)
        if self.previews_public:
            strangers.require_may_offer(account_id, listing)
        if strangers.are_served_by(self.spender) and not strangers.may_offer(account_id, listing):
            listings.missing(ref)
        return listing
