import shlex
from argparse import ArgumentParser, Namespace

from toolbooth import clients
from toolbooth_cli import logins, terminal
from toolbooth_cli.api import Api, Json, route
from toolbooth_cli.commands import names, options
from toolbooth_cli.problems import Exit, Problem
from toolbooth_cli.session import Session

_UNCAPPED = "has no cap, so the client can spend your whole balance."
_SPANS = {"call": "per call", "day": "today"}


def declare(parser: ArgumentParser) -> None:
    options.online(parser, _connect)
    parser.add_argument("client", choices=clients.every(), metavar="CLIENT", help=", ".join(clients.every()))
    parser.add_argument(
        "--agent",
        type=options.filled,
        help="make a key for this agent; default: the agent chosen when you logged in",
    )


def _connect(arguments: Namespace) -> None:
    """The lines are alone on standard output, so that they can go to a file or a shell."""
    session, client = Session(arguments), clients.every()[arguments.client]
    lines = client.filled(session.url, key := _key(session, arguments.agent, client.name))
    if arguments.json:
        terminal.print_json({**client._asdict(), "lines": lines, "api_key": key})
        return
    terminal.note(client.steps)
    for line in lines.splitlines():
        terminal.say(line)


def _key(session: Session, agent_name: str | None, key_name: str) -> str:
    """Logging out revokes the key that logging in made, so a client gets its own in place of that one."""
    key, login = session.key, session.login
    if not agent_name and login and login.key == key and login.key_path:
        agent_name = login.key_path.split("/")[-3]
    if key and not agent_name:
        if not logins.key_works(session.url, key):
            raise Problem("That key is revoked, or is not this deployment's.", Exit.CREDENTIALS)
        _tell_what_is_left(Api(session.url, key))
        return key
    owner = session.owner
    if not agent_name:
        raise Problem(
            "Say which agent to connect, with --agent.", Exit.USAGE, hint="See: toolbooth agents list"
        )
    agent = names.find(owner, "agent", agent_name)
    budget = owner.get(route("/api/budgets/{}", agent["budget_id"]))["budget"]
    key, _ = logins.new_key(owner, agent["id"], key_name)
    terminal.note(f"{agent['name']} has a new key, named {key_name}. It is shown this once.")
    _tell_caps(budget)
    return key


def _tell_caps(budget: Json) -> None:
    if caps := [f"${usd} per {cap}" for cap, usd in budget["caps_usd"].items() if usd]:
        terminal.note(f"The key spends under the budget {budget['name']}, capped at {' and '.join(caps)}.")
    else:
        terminal.warn(f"The key spends under the budget {budget['name']}, which {_UNCAPPED}")
        terminal.note(f"To set a cap, run: toolbooth budgets set {shlex.quote(budget['name'])} --per-day 5")


def _tell_what_is_left(agent: Api) -> None:
    """A key cannot read its budget. Only the MCP server tells it what is left under each cap."""
    ask = {"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": "get_balance"}}
    try:
        agent.get("/api/me")  # If the agent is paused, this says so in words that `Api` can read.
        left = agent.post("/mcp", ask)["result"]["structuredContent"]["left_under_caps_usd"]
    except Problem as problem:
        terminal.warn(f"The key's caps could not be read. {problem}")
        return
    if left:
        caps = (f"${usd} {_SPANS.get(cap, f'this {cap}')}" for cap, usd in left.items())
        terminal.note(f"The key's budget lets it spend up to {' and '.join(caps)}.")
    else:
        terminal.warn(f"The key's budget {_UNCAPPED}")
