import os
import re
import shlex
import uuid
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from toolbooth_cli import files, terminal, waiting
from toolbooth_cli.api import Unreached, route
from toolbooth_cli.commands import options
from toolbooth_cli.problems import Exit, Problem
from toolbooth_cli.session import Session


def declare(parser: ArgumentParser) -> None:
    options.online(parser, _call)
    parser.epilog = """example: toolbooth call example/word-count '{"text": "Pay as you call"}'"""
    declare_order(parser)
    parser.add_argument("--max-price", type=options.most_credits, metavar="USD", help="refuse a dearer call")
    parser.add_argument(
        "--idempotency-key",
        type=_idempotency_key,
        metavar="KEY",
        help="for a day, the same key gives the same job and is charged once; default: a new one",
    )
    parser.add_argument("--no-wait", action="store_true", help="print a pending job's id, and exit with 7")


def declare_order(parser: ArgumentParser) -> None:
    parser.add_argument(
        "tool", type=options.tool_name, metavar="TOOL", help="username/slug, or a built-in tool's slug"
    )
    parser.add_argument(
        "input", nargs="?", metavar="INPUT", help="JSON, @FILE or -; default: what is piped in, or else {}"
    )
    parser.add_argument("--timeout", type=options.count, metavar="SECONDS", help="the time that the tool has")


def read_input(given: str | None) -> bytes:
    """Never parsed here, so that the tool gets what was written."""
    if given is None:
        return b"{}" if terminal.is_interactive() else files.read_bytes(files.STDIN) or b"{}"
    named = given == files.STDIN or given.startswith("@")
    data = files.read_bytes(given.removeprefix("@")) if named else os.fsencode(given)
    if not data:  # More likely an unset variable or a failed command, than a wish to pay for no input.
        raise Problem("The input is empty. To send none, give {}.", Exit.USAGE)
    return data


def _call(arguments: Namespace) -> Exit | None:
    agent, body = Session(arguments).agent, read_input(arguments.input)
    key = arguments.idempotency_key or str(uuid.uuid4())
    in_doubt = (
        f"It may have been charged. To pay once at most, repeat it with --idempotency-key {shlex.quote(key)}"
    )
    try:
        with terminal.progress() as show:
            show(f"Calling {'/'.join(arguments.tool)}")
            job = agent.request(
                "POST",
                route("/api/tools/{}/{}", *arguments.tool),
                body,
                query={"max_price_credits": arguments.max_price, "timeout_seconds": arguments.timeout},
                idempotency_key=key,
            )
    except KeyboardInterrupt:
        raise Problem("The call was interrupted.", Exit.INTERRUPTED, hint=in_doubt) from None
    except Problem as problem:
        if problem.status == Exit.UNAVAILABLE and not isinstance(problem, Unreached):
            problem.hint = in_doubt
        elif problem.body and problem.code == "approval_required":
            problem.hint = f"The owner can run: toolbooth approvals approve {problem.body['approval_id']}"
        elif problem.code == "invalid_input":
            problem.hint = f"For its schema, run: toolbooth tools show {'/'.join(arguments.tool)}"
        raise
    return waiting.conclude(
        job if arguments.no_wait else waiting.until_done(agent, job), as_json=arguments.json
    )


def _idempotency_key(text: str) -> str:
    if not re.fullmatch(r"[!-~]+", text):
        raise ArgumentTypeError("must be ASCII, with no spaces")
    return text
