"""Agents and budgets can be given by name as well as by id."""

from toolbooth_cli import terminal
from toolbooth_cli.api import Api, Json
from toolbooth_cli.problems import Problem


def find(owner: Api, kind: str, given: str) -> Json:
    """`kind` is "agent" or "budget"."""
    named = []
    for item in owner.each(f"/api/{kind}s", f"{kind}s"):
        if item["id"] == given:
            return item
        if item["name"] == given:
            named.append(item)
    named = [item for item in named if item.get("status") != "revoked"] or named
    if not named:
        hint = f"{owner.identity() or ''} See: toolbooth {kind}s list".strip()
        raise Problem(f"You have no {kind} {given}.", hint=hint)
    if len(named) > 1:
        ids = ", ".join(item["id"] for item in named)
        raise Problem(f"{len(named)} {kind}s are named {given}. Give one of their ids: {ids}")
    return named[0]


def warn_if_taken(owner: Api, kind: str, named: Json) -> None:
    """Of one that has just got its name. The API allows equal names, but `find` cannot tell them apart."""
    try:
        others = [each for each in owner.each(f"/api/{kind}s", f"{kind}s") if each["id"] != named["id"]]
    except Problem:  # The command has done its work, and must not seem to have failed.
        return
    if any(each["name"] == named["name"] and each.get("status") != "revoked" for each in others):
        terminal.warn(
            f"Another {kind} is also named {named['name']}, so commands will need their ids. To rename this "
            f"one, run: toolbooth {kind}s set {named['id']} --name NAME"
        )


def by_id(owner: Api, kind: str) -> dict[str, str]:
    return {item["id"]: item["name"] for item in owner.each(f"/api/{kind}s", f"{kind}s")}
