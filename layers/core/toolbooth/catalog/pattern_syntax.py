"""Reading a regular expression, as ECMAScript or Python writes it, into a tree.

Where the two disagree, ECMAScript's meaning is taken, as JSON Schema asks: `\\d` and `\\w` are ASCII, and `$`
is the very end.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

MAX_DEPTH = 50
MAX_LOOKS = 60


class Unreadable(ValueError):
    """Says what a pattern has that cannot be used."""


class Char(NamedTuple):
    """One character, of a set that is written for Rust's regex, which has Unicode's tables."""

    source: str


class Edge(NamedTuple):
    at_end: bool


class Chain(NamedTuple):
    parts: "Sequence[Node]"


class Choice(NamedTuple):
    parts: "Sequence[Node]"


class Repeat(NamedTuple):
    body: "Node"
    least: int
    most: int | None


class Look(NamedTuple):
    number: int
    """Its place in the tree's `looks`."""
    negated: bool


Node = Char | Edge | Chain | Choice | Repeat | Look


class Tree(NamedTuple):
    root: Node
    looks: list[tuple[Node, bool]]
    """What each lookaround looks for, and whether it looks ahead. Each comes after those inside it."""
    properties: set[str]
    """Each `\\p{...}`, unchecked."""
    is_plain: bool
    """Whether it is free of what Rust's regex would read in another way."""


_LINE_ENDS = r"\n\r\u2028\u2029"
_SETS = {"d": "0-9", "w": "0-9A-Za-z_", "s": rf"\t\v\f\ufeff\p{{Zs}}{_LINE_ENDS}"}
_CONTROLS = {"a": 7, "b": 8, "t": 9, "n": 10, "v": 11, "f": 12, "r": 13}
_COUNTS = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_NOTHING = r"[a&&b]"

_QUANTIFIER = re.compile(r"[*+?]|\{(?=,?[0-9])([0-9]*)(,?)([0-9]*)\}")
_GROUP = re.compile(r"\?(?:(<?)([=!])|P?<[\w$]+>|([aimsux]*)(?:-([imsx]+))?([:)]))")
_COMMENT = re.compile(r"\(\?#[^)]*\)")
_LAYOUT = re.compile(r"\s+|#.*")
_ASSERTION = re.compile(r"\\([AZzbB])")
_BACKREFERENCE = re.compile(r"\\(?:[1-9](?![0-7]{2})|k<)|\(\?P=")
_PROPERTY = re.compile(r"[pP](?:\{[\w =]+\}|[A-Z])")
_PAIR = re.compile(r"u([dD][89abAB][0-9a-fA-F]{2})\\u([dD][c-fC-F][0-9a-fA-F]{2})")
_HEX = re.compile(r"[ux]\{([0-9a-fA-F]{1,6})\}|x([0-9a-fA-F]{2})|u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8})")
_OCTAL = re.compile(r"[0-7]{1,3}")
_CONTROL = re.compile(r"c([A-Za-z])")
_NAME = re.compile(r"N\{([\w -]+)\}")
_RANGE = re.compile(r"-(?!\])")
_OWN_BRACKET = re.compile(r"\](?=(?:[^][\\]|\\.)*+\])")
"""In Python's `[^]a]` the first bracket is a member. In ECMAScript's `[^]` it ends the class."""


def read(pattern: str) -> Tree:
    reader = _Reader(pattern)
    root = reader.choice(frozenset(), 0)
    if reader.skip(")"):
        raise Unreadable("a ) that closes nothing")
    return Tree(root, reader.looks, reader.properties, reader.is_plain)


class _Reader:
    def __init__(self, pattern: str) -> None:
        self._pattern, self._at = pattern, 0
        self.looks: list[tuple[Node, bool]] = []
        self.properties: set[str] = set()
        self.is_plain = True

    def choice(self, flags: frozenset[str], depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise Unreadable(f"groups nested more than {MAX_DEPTH} deep")
        branches: list[list[Node]] = [[]]
        while self._next_part(flags) not in ("", ")"):
            if self.skip("|"):
                branches.append([])
            elif self._take(_BACKREFERENCE):
                raise Unreadable("a backreference, which cannot be matched in linear time")
            elif not self.skip("("):
                branches[-1].append(self._repeated(self._atom(flags), flags))
            elif (opening := self._take(_GROUP)) and opening[5] == ")":
                flags = self._flags(flags, opening)
            else:
                branches[-1].append(self._repeated(self._group(opening, flags, depth), flags))
        return Chain(branches[0]) if len(branches) == 1 else Choice([Chain(each) for each in branches])

    def skip(self, text: str) -> bool:
        found = self._pattern.startswith(text, self._at)
        self._at += len(text) * found
        return found

    def _group(self, opening: re.Match[str] | None, flags: frozenset[str], depth: int) -> Node:
        if not opening and self.skip("?"):
            raise Unreadable("an atomic, conditional or unknown kind of group")
        body = self.choice(self._flags(flags, opening) if opening else flags, depth + 1)
        if not self.skip(")"):
            raise Unreadable("a ( that is never closed")
        if opening and opening[2]:
            return self._look(body, ahead=not opening[1], negated=opening[2] == "!")
        return body

    def _flags(self, flags: frozenset[str], opening: re.Match[str]) -> frozenset[str]:
        self.is_plain &= not {"u", "x"} & set(opening[3] or "")
        return flags.union(opening[3] or "").difference(opening[4] or "")

    def _repeated(self, body: Node, flags: frozenset[str]) -> Node:
        self._next_part(flags)
        if not (found := self._take(_QUANTIFIER)):
            return body
        if len(found[0]) > 24:
            raise Unreadable("a count that is too large")
        least, most = _COUNTS.get(found[0]) or (int(found[1] or 0), int(found[3]) if found[3] else None)
        if found[2] == "":
            most = least
        if most is not None and most < least:
            raise Unreadable(f"the count {found[0]}, which runs backwards")
        if self.skip("+"):
            raise Unreadable("a possessive quantifier")
        self.skip("?")  # A lazy repeat matches the same texts.
        return Repeat(body, least, most)

    def _atom(self, flags: frozenset[str]) -> Node:
        if found := self._take(_QUANTIFIER):
            raise Unreadable(f"a {found[0]} with nothing to repeat")
        if found := self._take(_ASSERTION):
            return self._boundary(found[1] == "b") if found[1] in "bB" else Edge(found[1] != "A")
        match symbol := self._symbol():
            case "^" | "$" if "m" in flags:
                return self._look(Char(f"[^{_LINE_ENDS}]"), ahead=symbol == "$", negated=True)
            case "^" | "$":
                return Edge(symbol == "$")
            case ".":
                return Char("(?s:.)" if "s" in flags else f"[^{_LINE_ENDS}]")
            case "[":
                source = self._class()
            case _:
                self.is_plain &= symbol != "{"
                source = _written(self._escape() if symbol == "\\" else ord(symbol))
        return Char(f"(?i:{source})" if "i" in flags else source)

    def _boundary(self, wanted: bool) -> Node:
        """Between a word and what is not one. Here alone a word is Unicode's, as it is for the library."""
        before, after = (self._look(Char(r"\w"), ahead=ahead, negated=False) for ahead in (False, True))
        sides = [(Look(before.number, side), Look(after.number, side != wanted)) for side in (False, True)]
        return Choice([Chain(each) for each in sides])

    def _look(self, body: Node, *, ahead: bool, negated: bool) -> Look:
        if isinstance(body, Char) and (body, ahead) in self.looks:
            return Look(self.looks.index((body, ahead)), negated)
        if len(self.looks) == MAX_LOOKS:
            raise Unreadable(f"more than {MAX_LOOKS} lookarounds")
        self.looks.append((body, ahead))
        return Look(len(self.looks) - 1, negated)

    def _class(self) -> str:
        start, negated = self._at, self.skip("^")
        self.is_plain &= not self._pattern.startswith("]", self._at)
        members = [_written(ord("]"))] if self._take(_OWN_BRACKET) else []
        while not self.skip("]"):
            first = self._member()
            if not self._take(_RANGE):
                members.append(_written(first))
                continue
            last = self._member()
            if isinstance(first, int) and isinstance(last, int):
                members.append(_span(first, last))
            else:  # As in [\w-.], where the dash can only be itself.
                members += map(_written, (first, ord("-"), last))
        self.is_plain &= not re.search(r"(?<!\\)(?:\\\\)*(?:\[|&&|--|~~)", self._pattern[start : self._at])
        return f"[{'^' * negated}{''.join(members) or _NOTHING}]"

    def _member(self) -> int | str:
        if not (symbol := self._symbol()):
            raise Unreadable("a [ that is never closed")
        return self._escape() if symbol == "\\" else ord(symbol)

    def _escape(self) -> int | str:
        """A character's code, or a set of them."""
        if found := self._take(_PROPERTY):
            self.properties.add(f"\\{found[0]}")
            return f"\\{found[0]}"
        if found := self._take(_PAIR):
            return ord(bytes.fromhex(found[1] + found[2]).decode("utf-16-be"))
        if found := self._take(_HEX):
            if (code := int("".join(found.groups("")), 16)) > 0x10FFFF:
                raise Unreadable(f"\\{found[0]}, which is beyond Unicode")
            return code
        if found := self._take(_OCTAL):
            return int(found[0], 8)
        if found := self._take(_CONTROL):
            return ord(found[1]) % 32
        if found := self._take(_NAME):
            with suppress(KeyError, TypeError):
                return ord(unicodedata.lookup(found[1]))
            raise Unreadable(f"\\{found[0]}, which names no character")
        if not (symbol := self._symbol()):
            raise Unreadable("a backslash at its end")
        if symbol in "dwsDWS":
            return f"[{'^' * symbol.isupper()}{_SETS[symbol.lower()]}]"
        if symbol in "CEGHKNPQRUVXceghopux":  # To take it for its letter would match the wrong texts.
            raise Unreadable(f"the escape \\{symbol}, which is unfinished or of another dialect")
        self.is_plain &= symbol not in "<>"
        return _CONTROLS.get(symbol, ord(symbol))

    def _next_part(self, flags: frozenset[str]) -> str:
        """Skips what means nothing, and gives the symbol that follows."""
        while self._take(_COMMENT) or ("x" in flags and self._take(_LAYOUT)):
            pass
        return self._pattern[self._at : self._at + 1]

    def _symbol(self) -> str:
        self._at += 1
        return self._pattern[self._at - 1 : self._at]

    def _take(self, form: re.Pattern[str]) -> re.Match[str] | None:
        if found := form.match(self._pattern, self._at):
            self._at = found.end()
        return found


def _written(member: int | str) -> str:
    return member if isinstance(member, str) else _span(member, member)


def _span(first: int, last: int) -> str:
    """Without the surrogates, which no text holds."""
    if first > last:
        raise Unreadable(f"the range {chr(first)!a} to {chr(last)!a}, which runs backwards")
    first, last = 0xE000 if 0xD800 <= first < 0xE000 else first, 0xD7FF if 0xD800 <= last < 0xE000 else last
    return rf"[\x{{{first:x}}}-\x{{{last:x}}}]" if first <= last else _NOTHING
