"""Agents and budgets can be given by name as well as by id."""

import shlex
from argparse import Namespace

from toolbooth_cli import terminal
from toolbooth_cli.api import Api, Json
from toolbooth_cli.problems import Problem

_INSTEAD = {
    "agent": "Choose another name. Or, to give that agent a new key, run: toolbooth agents keys create {}",
    "budget": "Choose another name. Or, to change that budget, use: toolbooth budgets set {}",
}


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


def check_unused(arguments: Namespace, owner: Api, kind: str, *, own_id: str | None = None) -> None:
    """The API allows equal names, but `find` cannot tell them apart. A script with --json has the id."""
    name = arguments.name.strip()
    for item in owner.each(f"/api/{kind}s", f"{kind}s"):
        if item["name"] == name and item["id"] != own_id and item.get("status") != "revoked":
            taken = f"You already have {'an' if kind == 'agent' else 'a'} {kind} named {name}."
            if not arguments.json:
                raise Problem(taken, hint=_INSTEAD[kind].format(shlex.quote(name)))
            terminal.warn(taken)
            return


def by_id(owner: Api, kind: str) -> dict[str, str]:
    return {item["id"]: item["name"] for item in owner.each(f"/api/{kind}s", f"{kind}s")}
