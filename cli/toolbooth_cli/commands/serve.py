import os
import signal
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Container
from contextlib import ExitStack, redirect_stdout
from pathlib import Path

from toolbooth_cli import terminal
from toolbooth_cli.api import Api, Json, base_url
from toolbooth_cli.commands import options, tools
from toolbooth_cli.problems import Problem
from toolbooth_cli.publishing.plans import Plan, outcome
from toolbooth_cli.session import Session

_THREADS = 32


def declare(parser: ArgumentParser) -> None:
    options.online(parser, _serve)
    parser.epilog = "It serves until Ctrl-C. examples/tools.py shows how a function is marked."
    parser.add_argument("file", type=Path, metavar="FILE", help="Python, with functions marked by @tool")
    parser.add_argument("--port", type=options.port, default=9000, help="default: 9000; 0 picks a free one")
    parser.add_argument(
        "--host",
        type=options.filled,
        default="127.0.0.1",
        help="the address to listen on; default: 127.0.0.1",
    )
    parser.add_argument(
        "--public-url", type=options.filled, metavar="URL", help="where the deployment reaches this server"
    )
    parser.add_argument(
        "--secret-env",
        type=options.filled,
        metavar="NAME",
        help="the variable that holds a secret; default: one is made and kept",
    )
    parser.add_argument("--dry-run", action="store_true", help="check it, say what would change, and stop")


def _serve(arguments: Namespace) -> None:
    from toolbooth_cli.local.servers import Server, url_of
    from toolbooth_cli.serving import listings, loading, signing
    from toolbooth_cli.serving.application import Application

    public_url = arguments.public_url and base_url(arguments.public_url)
    with redirect_stdout(sys.stderr):  # What the file prints is no part of the report.
        found = loading.tools_in(arguments.file)
    owner, root = Session(arguments).owner, signing.root(arguments.secret_env)
    username = owner.get("/api/me")["account"]["username"]
    secrets = {tool.slug: signing.secret_of(root, owner.url, username, tool.slug) for tool in found}

    def planned(url: str) -> list[Plan]:
        return [listings.plan(owner, username, tool, url, secrets[tool.slug]) for tool in found]

    if arguments.dry_run:
        url = public_url or url_of(arguments.host, arguments.port or 9000)
        _report(arguments, url, planned(url), _left_behind(owner, url, secrets))
        return
    with ExitStack() as started:
        application = Application(found, secrets)
        started.callback(application.abandon)
        server = started.enter_context(Server(arguments.port, threads=_THREADS, host=arguments.host))
        server.serve(application)
        url = public_url or server.url
        plans = planned(url)
        for plan in plans:
            _carry_out(owner, plan)
        signals: list[int] = []
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda number, _: signals.append(number))
        _report(arguments, url, plans, _left_behind(owner, url, secrets))
        terminal.note(f"Serving at {server.url}. To stop it, press Ctrl-C or run: kill {os.getpid()}")
        while not signals:
            time.sleep(0.1)


def _carry_out(owner: Api, plan: Plan) -> None:
    try:
        plan.carry_out(owner)
    except Problem as problem:
        hint = "Those before it are published, and not served. Running the command again is safe."
        raise Problem(f"{tools.name_of(plan.tool)}: {problem}", problem.status, hint=hint) from None


def _left_behind(owner: Api, url: str, slugs: Container[str]) -> list[str]:
    """Tools that are listed at this server, and that it no longer serves."""
    return [
        tools.name_of(tool)
        for tool in owner.each("/api/tools", "tools")
        if tool["slug"] not in slugs and tool["endpoint_url"].startswith(f"{url}/{tool['slug']}?v=")
    ]


def _report(arguments: Namespace, url: str, plans: list[Plan], left_behind: list[str]) -> None:
    for name in left_behind:
        terminal.note(
            f"{name} is listed here, but not in the file. To remove it: toolbooth tools delete {name}"
        )
    if arguments.json:
        shown = ("status", "visibility", "price_usd", "price_is_maximum")
        listed: list[Json] = [
            {"tool": tools.name_of(plan.tool), "action": plan.action, "changes": plan.changes}
            | {field: plan.tool[field] for field in shown}
            for plan in plans
        ]
        terminal.print_json({"dry_run": arguments.dry_run, "url": url, "tools": listed})
        return
    rows = [_row(plan, arguments.dry_run) for plan in plans]
    terminal.print_table(["Tool", "Result", "Status", "Visibility", "Price", "Changes"], rows)
    sys.stdout.flush()


def _row(plan: Plan, dry_run: bool) -> list[str]:
    tool = plan.tool
    return [
        tools.name_of(tool),
        outcome(plan.action, dry_run=dry_run),
        tool["status"],
        tool["visibility"] if isinstance(tool["visibility"], str) else ", ".join(tool["visibility"]),
        f"{'up to ' * tool['price_is_maximum']}${tool['price_usd']}",
        ", ".join(plan.changes),
    ]
