"""The command line. Each command imports what it needs, so that `--help` is instant."""

import argparse
import sys
from pathlib import Path

from toolbooth import __version__
from toolbooth.errors import Refusal
from toolbooth_cli.problems import Problem


def main() -> int:
    arguments = _parser().parse_args()
    try:
        arguments.run(arguments)
    except (Problem, Refusal) as problem:
        print(f"toolbooth: {problem}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="toolbooth", description="A marketplace where agents pay per tool call."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    up = commands.add_parser("up", help="run the whole stack on this machine")
    up.add_argument("--port", type=_port, default=8402, help="default: 8402; 0 picks a free one")
    up.add_argument(
        "--data", type=Path, default=Path(".toolbooth"), metavar="DIR", help="default: .toolbooth"
    )
    up.add_argument("--no-demo", action="store_true", help="start no example provider and fund no account")
    up.add_argument("--json", action="store_true", help="once ready, print one line of JSON")
    up.add_argument(
        "--set",
        type=_assignment,
        nargs="+",
        action="extend",
        default=[],
        metavar="Name=Value",
        help="set parameters of template.yaml",
    )
    up.set_defaults(run=_up)

    admin = commands.add_parser("admin", help="manage a deployed stack, with AWS credentials")
    tasks = admin.add_subparsers(required=True, metavar="TASK")
    stack = argparse.ArgumentParser(add_help=False)
    stack.add_argument("--stack", default="toolbooth", help="the stack's name; default: toolbooth")
    stack.add_argument("--region", help="default: your AWS profile's")
    stack.add_argument("--profile", help="an AWS profile")

    bootstrap = tasks.add_parser("bootstrap", parents=[stack], help="make the first admin")
    bootstrap.add_argument("--email", required=True)
    bootstrap.add_argument("--username", default="admin", help="default: admin")
    bootstrap.add_argument("--json", action="store_true", help="print JSON")
    bootstrap.set_defaults(run=_bootstrap)

    rotate = tasks.add_parser(
        "rotate-vault-key", parents=[stack], help="seal every stored secret with a new key"
    )
    rotate.set_defaults(run=_rotate, retire=False)
    retire = tasks.add_parser(
        "retire-vault-keys", parents=[stack], help="drop the keys that a rotation replaced"
    )
    retire.set_defaults(run=_rotate, retire=True)
    return parser


def _up(arguments: argparse.Namespace) -> None:
    from toolbooth_cli.local import up

    up.run(
        arguments.port,
        arguments.data,
        dict(arguments.set),
        demo=not arguments.no_demo,
        as_json=arguments.json,
    )


def _bootstrap(arguments: argparse.Namespace) -> None:
    from toolbooth_cli import admin

    with admin.deployed_stack(arguments.stack, arguments.region, arguments.profile) as url:
        admin.bootstrap(url, arguments.username, arguments.email, as_json=arguments.json)


def _rotate(arguments: argparse.Namespace) -> None:
    from toolbooth import rotation
    from toolbooth_cli import admin

    with admin.deployed_stack(arguments.stack, arguments.region, arguments.profile):
        if arguments.retire:
            print(f"The older keys are gone. Secrets that were sealed again first: {rotation.retire()}.")
        else:
            print(f"The vault has a new key. Secrets sealed again: {rotation.rotate()}.")
            print("Once no backup needs the older keys, run: toolbooth admin retire-vault-keys")


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError("must be a number from 0 to 65535")
    return int(text)


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} must look like Name=Value")
    return name, value
