from argparse import ArgumentParser, Namespace

from toolbooth_cli.api import Api, Json, route
from toolbooth_cli.commands import names, options, results
from toolbooth_cli.problems import Exit, Problem
from toolbooth_cli.session import Session


def declare(parser: ArgumentParser) -> None:
    parser.epilog = "An agent or a budget is given by its name or its id."
    tasks = options.Tasks(parser)
    tasks.add_list("list agents", _list)
    create = tasks.add("create", "make an agent, and print its key", _create, "name")
    create.add_argument("--budget", type=options.filled, help="default: the account's first")
    change = tasks.add("set", "rename an agent, or move it to another budget", _change, "agent")
    change.add_argument("--name")
    change.add_argument("--budget", type=options.filled)
    tasks.add("pause", "stop all of an agent's calls", _switch, "agent", switch="pause")
    tasks.add("resume", "let a paused agent go on", _switch, "agent", switch="resume")
    options.add_yes(tasks.add("revoke", "stop an agent for ever", _switch, "agent", switch="revoke"))

    keys = tasks.group("keys", "list, create and revoke an agent's keys")
    keys.add_list("list an agent's keys", _list_keys, "agent")
    keys.add("create", "print a new key", _create_key, "agent").add_argument("--name", default="key")
    keys.add("revoke", "end a key", _revoke_key, "agent", "key_id")


def _list(arguments: Namespace) -> None:
    owner = Session(arguments).owner
    budgets = names.by_id(owner, "budget")
    columns: results.Columns = {
        "Agent": "id",
        "Name": "name",
        "Status": "status",
        "Budget": lambda agent: budgets.get(agent["budget_id"]),
    }
    results.table(arguments, owner.each("/api/agents", "agents"), columns, empty="You have no agents.")


def _create(arguments: Namespace) -> None:
    owner = Session(arguments).owner
    made = owner.post("/api/agents", _form(owner, arguments))
    sentence = f"Made the agent {made['agent']['name']}. {results.shown_once('Its key')}"
    results.done(arguments, made, sentence, secret=made["api_key"])
    names.warn_if_taken(owner, "agent", made["agent"])


def _change(arguments: Namespace) -> None:
    owner, agent = _named(arguments)
    if not (form := _form(owner, arguments)):
        raise Problem("Give --name or --budget.", Exit.USAGE)
    agent = owner.patch(route("/api/agents/{}", agent["id"]), form)["agent"]
    results.done(arguments, agent, f"Changed {agent['name']}.")
    if "name" in form:
        names.warn_if_taken(owner, "agent", agent)


def _switch(arguments: Namespace) -> None:
    owner, agent = _named(arguments)
    if arguments.switch == "revoke":
        options.confirm(arguments, f"Revoke {agent['name']} and all its keys, for ever?")
    agent = owner.post(route("/api/agents/{}/{}", agent["id"], arguments.switch))["agent"]
    results.done(arguments, agent, f"{agent['name']} is {agent['status']}.")


def _list_keys(arguments: Namespace) -> None:
    owner, agent = _named(arguments)
    keys = owner.each(route("/api/agents/{}/keys", agent["id"]), "keys")
    columns = {"Key id": "id", "Key": "hint", "Made": "created_at", "Name": "name"}
    results.table(arguments, keys, columns, empty="It has no keys.")


def _create_key(arguments: Namespace) -> None:
    owner, agent = _named(arguments)
    made = owner.post(route("/api/agents/{}/keys", agent["id"]), {"name": arguments.name})
    sentence = results.shown_once(f"{agent['name']}'s new key")
    results.done(arguments, made, sentence, secret=made["api_key"])


def _revoke_key(arguments: Namespace) -> None:
    owner, agent = _named(arguments)
    gone = owner.delete(route("/api/agents/{}/keys/{}", agent["id"], arguments.key_id))
    results.done(arguments, gone, "The key is revoked.")


def _named(arguments: Namespace) -> tuple[Api, Json]:
    owner = Session(arguments).owner
    return owner, names.find(owner, "agent", arguments.agent)


def _form(owner: Api, arguments: Namespace) -> Json:
    form = {} if arguments.name is None else {"name": arguments.name}
    if arguments.budget is not None:
        form["budget_id"] = names.find(owner, "budget", arguments.budget)["id"]
    return form
