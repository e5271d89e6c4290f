from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from functools import partial

from toolbooth_cli.api import Json, route
from toolbooth_cli.commands import names, options, results
from toolbooth_cli.problems import Exit, Problem
from toolbooth_cli.session import Session

_CAPS = ("call", "hour", "day", "week", "month")
_RULES = (
    "name",
    "allowed_tools",
    "approval_above_usd",
    "approval_classes",
    "approval_tools",
    "own_jobs_only",
    "keep_inputs",
)


def declare(parser: ArgumentParser) -> None:
    tasks = options.Tasks(parser)
    tasks.add_list("list budgets, and how full their caps are", _list)
    tasks.add("show", "show a budget, by name or id", _show, "budget")
    _declare_rules(tasks.add("create", "make a budget", _create, "name"))
    change = tasks.add("set", "change the rules that you name", _change, "budget")
    change.add_argument("--name", default=SUPPRESS)
    _declare_rules(change)
    options.add_yes(tasks.add("delete", "delete a budget that no agent uses", _delete, "budget"))


def _declare_rules(parser: ArgumentParser) -> None:
    rules = parser.add_argument_group("rules", "`none` lifts a limit.", argument_default=SUPPRESS)
    for cap in _CAPS:
        rules.add_argument(f"--per-{cap}", dest=cap, type=_limit, metavar="USD")
    rules.add_argument(
        "--approval-above",
        dest="approval_above_usd",
        type=_limit,
        metavar="USD",
        help="a dearer call needs your yes",
    )
    rules.add_argument(
        "--approval-classes",
        type=_names,
        metavar="LIST",
        help="so does any call of these action classes, such as writes,destruction",
    )
    rules.add_argument(
        "--approval-tools",
        type=_names,
        metavar="LIST",
        help="so does any call of these tools, such as acme/refund,bank/*",
    )
    rules.add_argument(
        "--tools",
        dest="allowed_tools",
        type=_tools,
        metavar="LIST",
        help="allow only these, such as acme/ocr,toolbooth/*; `all` lifts the limit, and `none` allows none. "
        "toolbooth/page-to-markdown must be named: '*,toolbooth/page-to-markdown' allows it and all others",
    )
    rules.add_argument(
        "--own-jobs-only",
        action=BooleanOptionalAction,
        help="keep its agents from reading other agents' jobs",
    )
    rules.add_argument(
        "--keep-inputs",
        action=BooleanOptionalAction,
        help="store what its agents send to tools, with each job",
    )


def _list(arguments: Namespace) -> None:
    columns: results.Columns = {
        "Budget": "id",
        "Name": "name",
        "Agents": "agent_count",
        "Caps": lambda budget: ", ".join(
            f"{cap} {_fullness(budget, cap)}" for cap in _CAPS if budget["caps_usd"][cap]
        ),
    }
    budgets = Session(arguments).owner.each("/api/budgets", "budgets")
    results.table(arguments, budgets, columns, empty="You have no budgets.")


def _show(arguments: Namespace) -> None:
    _print(arguments, names.find(Session(arguments).owner, "budget", arguments.budget))


def _create(arguments: Namespace) -> None:
    owner = Session(arguments).owner
    _print(arguments, budget := owner.post("/api/budgets", _rules(arguments))["budget"])
    names.warn_if_taken(owner, "budget", budget)


def _change(arguments: Namespace) -> None:
    if not (rules := _rules(arguments)):
        raise Problem("Name a rule to change, such as --per-day 5.", Exit.USAGE)
    owner = Session(arguments).owner
    budget_id = names.find(owner, "budget", arguments.budget)["id"]
    _print(arguments, budget := owner.patch(route("/api/budgets/{}", budget_id), rules)["budget"])
    if "name" in rules:
        names.warn_if_taken(owner, "budget", budget)


def _delete(arguments: Namespace) -> None:
    owner = Session(arguments).owner
    budget = names.find(owner, "budget", arguments.budget)
    options.confirm(arguments, f"Delete the budget {budget['name']}?")
    results.done(
        arguments, owner.delete(route("/api/budgets/{}", budget["id"])), f"Deleted {budget['name']}."
    )


def _rules(arguments: Namespace) -> Json:
    given = vars(arguments)
    rules = {name: given[name] for name in _RULES if name in given}
    caps = {cap: given[cap] for cap in _CAPS if cap in given}
    return rules | ({"caps_usd": caps} if caps else {})


def _print(arguments: Namespace, budget: Json) -> None:
    allowed = budget["allowed_tools"]
    columns: results.Columns = {
        "Budget": "id",
        "Name": "name",
        "Agents": "agent_count",
        "Tools": lambda _: "all" if allowed is None else ", ".join(allowed) or "none",
        "Approval above": "approval_above_usd",
        "An agent sees": lambda _: "only its own calls" if budget["own_jobs_only"] else "every agent's calls",
        "Calls' inputs": lambda _: "stored" if budget["keep_inputs"] else "not stored",
        "Approval classes": lambda _: ", ".join(budget["approval_classes"]) or None,
        "Approval tools": lambda _: ", ".join(budget["approval_tools"] or []) or None,
        **{f"Per {cap}": partial(_fullness, cap=cap) for cap in _CAPS},
    }
    results.fields(arguments, budget, columns)


def _fullness(budget: Json, cap: str) -> str:
    most, spent = budget["caps_usd"][cap], budget["spent_usd"].get(cap)
    if spent is None:
        return f"${most}" if most else "no cap"
    return f"${spent} of ${most}" if most else f"${spent}, no cap"


def _limit(text: str) -> str | None:
    return None if text == "none" else options.dollars(text)


def _names(text: str) -> list[str] | None:
    return None if text == "none" else [each.strip() for each in text.split(",")]


def _tools(text: str) -> list[str] | None:
    return {"all": None, "none": []}.get(text, _names(text))
