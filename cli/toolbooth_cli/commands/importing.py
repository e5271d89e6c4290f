"""The options of `publish --openapi` and `publish --mcp`."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from toolbooth_cli.api import Json
from toolbooth_cli.commands import options
from toolbooth_cli.problems import Exit, Problem

_FOR_BOTH = "price price_of visibility auth_env credential auth_as fix omit prefix replace"
_FOR_DOCUMENTS = "server secret_env rest tag method allow_slash"


def declare(parser: ArgumentParser) -> None:
    both = parser.add_argument_group("from an API or an MCP server")
    source = both.add_mutually_exclusive_group()
    source.add_argument("--openapi", action="store_true", help="FILE is an OpenAPI document, or its URL")
    source.add_argument("--mcp", action="store_true", help="FILE is an MCP server's URL")
    both.add_argument(
        "--price", type=options.dollars, metavar="USD", help="where there is no x-toolbooth-price-usd"
    )
    both.add_argument("--visibility", type=_visibility, metavar="WHO", help="public, private, or USER,USER")
    both.add_argument(
        "--auth-as", type=_place, metavar="PLACE", help="bearer, basic, oauth2, header:NAME or query:NAME"
    )
    both.add_argument("--prefix", help="put this before every slug")
    both.add_argument(
        "--replace", action="store_true", help="take over a slug whose tool calls something else"
    )
    spec = parser.add_argument_group("from an OpenAPI document")
    spec.add_argument("--server", type=options.filled, metavar="URL", help="default: the document's first")
    plain = spec.add_mutually_exclusive_group()
    plain.add_argument(
        "--secret-env",
        type=options.filled,
        metavar="NAME",
        help="the variable that holds your endpoints' signing secret",
    )
    plain.add_argument("--rest", action="store_true", help="none of its POSTs was written for Toolbooth")
    for group, flag, kind, metavar, summary in (
        (both, "--auth-env", str, "[SCHEME=]NAME", "the variable that holds the API's secret"),
        (both, "--credential", str, "[SCHEME=]ID", "or else a credential of the vault"),
        (both, "--price-of", _price_of, "SLUG=USD", "one tool's price"),
        (both, "--fix", _pair, "FIELD=VALUE", "give a field this value, and hide it"),
        (both, "--omit", str, "FIELD", "never send a field, and hide it"),
        (spec, "--tag", str, "TAG", "only operations with this tag"),
        (spec, "--method", str, "METHOD", "only operations with this method"),
        (spec, "--allow-slash", str, "VARIABLE", "let this variable of a path hold a slash"),
    ):
        group.add_argument(
            flag, action="append", default=[], type=kind, metavar=metavar, help=f"{summary}; can be repeated"
        )


def is_asked_for(arguments: Namespace) -> bool:
    is_import = bool(arguments.openapi or arguments.mcp)
    for names, is_allowed, needed in (
        (_FOR_BOTH, is_import, "--openapi or --mcp"),
        (_FOR_DOCUMENTS, arguments.openapi, "--openapi"),
    ):
        for name in names.split():
            if getattr(arguments, name) and not is_allowed:
                raise Problem(f"Options such as --{name.replace('_', '-')} go with {needed}.", Exit.USAGE)
    return is_import


def _pair(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not (name and sign):
        raise ArgumentTypeError("must be a name, = and a value")
    return name, value


def _price_of(text: str) -> tuple[str, str]:
    slug, price = _pair(text)
    return slug, options.dollars(price)


def _visibility(text: str) -> str | list[str]:
    if not re.fullmatch(r"[\w-]+(,[\w-]+)*", text, re.ASCII):
        raise ArgumentTypeError("must be public, private, or usernames with commas between")
    return text if text in ("public", "private") else text.split(",")


def _place(text: str) -> Json:
    if not (found := re.fullmatch(r"(bearer|basic|oauth2)|(header|query):(\S+)", text)):
        raise ArgumentTypeError("must be bearer, basic, oauth2, header:NAME or query:NAME")
    return {"type": found[1] or found[2], "name": found[3]}
