"""What publishing a listing would do, as the server's own dry run finds it."""

import re
from dataclasses import dataclass
from typing import Literal

from toolbooth.importing.faults import Fault
from toolbooth_cli.api import Api, Json, route
from toolbooth_cli.problems import Exit, Problem
from toolbooth_cli.publishing import documents, drafts
from toolbooth_cli.publishing.documents import Members

_CLEARED = dict.fromkeys(
    [
        "output_schema",
        "category",
        "examples",
        "min_timeout_seconds",
        "default_timeout_seconds",
        "max_timeout_seconds",
    ]
)
"""The file is the whole truth about these. A status or a secret that it leaves out stays as it is."""


@dataclass(frozen=True)
class Plan:
    action: Literal["create", "update", "keep"]
    path: str
    body: Json
    tool: Json
    """As it will be."""
    changes: list[str]

    def carry_out(self, owner: Api) -> None:
        if self.action != "keep":
            owner.request("POST" if self.action == "create" else "PATCH", self.path, self.body)


def plan(owner: Api, username: str, listing: Members) -> Plan:
    try:
        return _plan(owner, username, drafts.body_of(listing))
    except Problem as problem:
        if problem.status != Exit.REFUSED or problem.body is None:
            raise
        raise _located(listing, problem.body.get("field", ""), str(problem)) from None


def outcome(action: str, *, dry_run: bool) -> str:
    """As a table of results says it."""
    return "unchanged" if action == "keep" else f"would {action}" if dry_run else f"{action}d"


def _plan(owner: Api, username: str, body: Json) -> Plan:
    try:  # Even for a listing that exists, so that a file is never good on one deployment and bad on another.
        return Plan("create", "/api/tools", body, owner.post("/api/tools", body, dry_run="true")["tool"], [])
    except Problem as problem:
        if problem.code != "slug_taken":
            raise
    path = route("/api/tools/{}/{}", username, body["slug"])
    before = owner.get(path)
    if before.get("tasks"):  # Cleared like those above, but an older server does not know the field.
        body = {"tasks": None} | body
    body = (
        _CLEARED | _disowned(before, body) | {name: value for name, value in body.items() if name != "slug"}
    )
    after = owner.patch(path, body, dry_run="true")["tool"]
    # A new credential changes who can see it, whatever the file says.
    changes = [name for name in {**body, "visibility": None} if before.get(name) != after.get(name)]
    # A stored secret is never shown, so one that is given must be taken for a new one.
    if "endpoint_secret" in body and (body["endpoint_secret"] or before["has_endpoint_secret"]):
        changes.append("endpoint_secret")
    return Plan("update" if changes else "keep", path, body, after, changes)


def _disowned(before: Json, body: Json) -> Json:
    """A file says what a tool calls. A plain endpoint must not inherit an operation, nor its key."""
    names = ["rest", "mcp_tool"] + ([] if body.get("rest") or body.get("mcp_tool") else ["auth", "fixed"])
    return {name: None for name in names if before.get(name)}


def _located(listing: Members, field: str, message: str) -> Fault:
    """The server speaks of the API's fields, and the user wrote the file's."""
    if field == "price_credits_per_call" and field not in listing:
        field = "price_usd"
        message = (
            f"In credits, at 10,000 to the dollar: {message}" if field in listing else f"{field} is required."
        )
    elif field == "endpoint_secret":
        message = message.replace("Send endpoint_secret again", "Give endpoint_secret_env")
        message = message.replace("or null", "or `endpoint_secret: null`")
        field = "endpoint_secret_env" if "endpoint_secret_env" in listing else "endpoint_url"
    path = [field] if field in listing else field.split(".")
    if within_schema := re.search(r" is not usable: at /(\S*),", message):
        path += within_schema[1].split("/")
    return Fault(documents.line_of(listing, path), message)
