"""One pattern of a schema: which engine can match it, and how much work a byte of text can make.

The library's engine decides every pattern that it accepts. The rest go to `automaton`.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import jsonschema_rs

from toolbooth.catalog import automaton, pattern_syntax
from toolbooth.catalog.keywords import MAX_PATTERN_BYTES
from toolbooth.catalog.pattern_syntax import Chain, Char, Edge, Repeat, Tree, Unreadable

MAX_STATES = 200_000

_BYTES_PER_STATE = 24


@lru_cache(maxsize=1024)
def library_test(pattern: str) -> Callable[[str], bool] | None:
    return _compiled(pattern, MAX_PATTERN_BYTES)


@lru_cache(maxsize=1024)
def tree_of(pattern: str) -> Tree:
    tree = pattern_syntax.read(pattern)
    if automaton.whole_size(tree) > MAX_STATES:
        raise Unreadable(f"more than {MAX_STATES:,} parts, once its repeats are written out")
    for name in tree.properties:
        try:
            automaton.member_test(name)
        except ValueError:
            raise Unreadable(f"{name}, which is not a Unicode property") from None
    return tree


def fault(pattern: str) -> str | None:
    """Why neither engine can match it."""
    try:
        if not library_test(pattern):
            tree_of(pattern)
    except Unreadable as error:
        return f"the pattern has {error}"
    return None


def plain_tree(pattern: str) -> Tree | None:
    """Its tree, if that is how the library reads it too."""
    with suppress(Unreadable):
        if (tree := tree_of(pattern)).is_plain:
            return tree
    return None


@lru_cache(maxsize=4096)
def width(pattern: str) -> int:
    """The most states that the library's engine can be in at once. At worst, each is a step for each byte."""
    if not (tree := plain_tree(pattern)):
        limits = (MAX_PATTERN_BYTES >> shift for shift in range(12, -1, -2))
        return next((limit for limit in limits if _compiled(pattern, limit)), 0) // _BYTES_PER_STATE
    match tree.root:
        case Chain([Edge(at_end=False), Repeat(Char()), *rest]):  # It can be at one place only in ^.{1,9999}.
            return 3 + automaton.size(Chain(rest))
    return automaton.size(tree.root)


def _compiled(pattern: str, size_limit: int) -> Callable[[str], bool] | None:
    options = jsonschema_rs.RegexOptions(size_limit=size_limit)
    try:
        return jsonschema_rs.validator_for({"pattern": pattern}, pattern_options=options).is_valid
    except ValueError:
        return None
