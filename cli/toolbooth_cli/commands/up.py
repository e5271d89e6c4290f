import gc
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from toolbooth_cli.commands import options


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=options.port, default=8402, help="default: 8402; 0 picks a free one")
    parser.add_argument(
        "--data", type=options.filled, default=".toolbooth", metavar="DIR", help="default: .toolbooth"
    )
    parser.add_argument("--no-demo", action="store_true", help="serve no example tools, and fund no account")
    parser.add_argument("--json", action="store_true", help="once ready, print one line of JSON")
    parser.add_argument(
        "--set",
        type=_assignment,
        nargs="+",
        action="extend",
        default=[],
        metavar="Name=Value",
        help="set parameters of template.yaml",
    )
    parser.set_defaults(run=_up)


def _up(arguments: Namespace) -> None:
    gc.set_threshold(50_000, 20, 20)  # Starting makes many objects and little garbage.
    from toolbooth_cli.local import up

    up.run(
        arguments.port,
        Path(arguments.data),
        dict(arguments.set),
        demo=not arguments.no_demo,
        as_json=arguments.json,
    )


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} must look like Name=Value")
    return name, value
