"""Matching with lookaround in linear time, with every step counted.

Each lookaround gets one pass over the text, which marks the places where it holds: backwards, for one that
looks ahead. Later passes only read those marks. A pass follows all ways through the pattern at once, and
remembers each move, so that most characters cost one look-up. Nothing ever backtracks.
"""

from array import array
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import chain

import jsonschema_rs

from toolbooth.catalog.pattern_syntax import Chain, Char, Choice, Edge, Look, Node, Repeat, Tree

# What each piece of work costs, in steps. A step is the library's engine taking one state over one byte.
CHARACTER_STEPS = 25
_PASS_STEPS = 250
_BUILD_STEPS = 400
_STATE_STEPS = 100
_MOVE_STEPS = 1_500
_SET_STEPS = 100_000

_START, _END, _FIRST_LOOK = 1, 2, 4
"""The marks of a place in the text are bits."""

_MATCHED = 0


def size(node: Node) -> int:
    """How many states it has, with its repeats written out."""
    match node:
        case Chain(parts) | Choice(parts):
            return 1 + sum(map(size, parts))
        case Repeat(body, least, most):
            return 1 + (size(body) + 1) * (least + 1 if most is None else most)
    return 1


def whole_size(tree: Tree) -> int:
    return size(tree.root) + sum(size(body) for body, _ in tree.looks)


@lru_cache(maxsize=1024)
def member_test(source: str) -> Callable[[str], bool]:
    options = jsonschema_rs.RegexOptions(syntax="engine")
    return jsonschema_rs.validator_for({"pattern": source}, pattern_options=options).is_valid


class _Front(dict[tuple[int, str], tuple[bool, "_Front"]]):
    """The states that a pass is in. A place's marks and character give: has it matched, and what next."""

    def __init__(self, states: tuple[int, ...]) -> None:
        self.states = states


class Automaton:
    """It lasts for one check of one value, so what a check costs never depends on those before it."""

    def __init__(self, tree: Tree, spend: Callable[[int], None]) -> None:
        spend(whole_size(tree) * _BUILD_STEPS)
        self._spend = spend
        self._states: list[tuple[Node | None, list[int]]] = [(None, [])]
        """What each asks of the text, and where it leads."""
        self._fronts: dict[tuple[int, ...], _Front] = {}
        self._sets: dict[str, Callable[[str], bool]] = {}
        self._passes = [
            (self._front((self._build(body, _MATCHED, backwards),)), backwards)
            for body, backwards in (*tree.looks, (tree.root, False))
        ]
        self.widest = 0
        """The most states that a pass has been in at once."""

    def search(self, text: str) -> bool:
        length, found = len(text), False
        self._spend(len(self._passes) * (_PASS_STEPS + length * CHARACTER_STEPS))
        marks = array("Q", [0]) * (length + 1)
        marks[0] = _START
        marks[length] |= _END
        for number, (front, backwards) in enumerate(self._passes):
            mark, start, found = _FIRST_LOOK << number, front.states[0], False
            places = range(length, -1, -1) if backwards else range(length + 1)
            characters: Iterable[str] = reversed(text) if backwards else text
            for place, character in zip(places, chain(characters, ("",)), strict=True):
                seen = marks[place], character
                matched, front = front.get(seen) or self._move(front, start, *seen)
                if matched:
                    marks[place] |= mark
                    found = True
        return found

    def _move(self, front: _Front, start: int, marks: int, character: str) -> tuple[bool, _Front]:
        reached, pending, onward = set(), list(front.states), {start}  # A match may start anywhere.
        while pending:
            if (state := pending.pop()) in reached:
                continue
            reached.add(state)
            test, following = self._states[state]
            if isinstance(test, Char):
                if character and self._is_member(character, test.source):
                    onward.update(following)
            elif _holds(test, marks):
                pending += following
        self._spend(_MOVE_STEPS + 2 * _STATE_STEPS * len(reached))
        self.widest = max(self.widest, len(reached))
        move = front[marks, character] = _MATCHED in reached, self._front(tuple(sorted(onward)))
        return move

    def _is_member(self, character: str, source: str) -> bool:
        if source not in self._sets:
            self._spend(_SET_STEPS * (1 + 4 * source.lower().count(r"\p")) + _STATE_STEPS * len(source))
            self._sets[source] = member_test(source)
        return self._sets[source](character)

    def _front(self, states: tuple[int, ...]) -> _Front:
        return self._fronts.setdefault(states, _Front(states))

    def _build(self, node: Node, then: int, backwards: bool) -> int:
        """Gives the state at which the node starts. It leads on to `then`."""
        match node:
            case Chain(parts):
                for part in parts if backwards else reversed(parts):
                    then = self._build(part, then, backwards)
                return then
            case Choice(parts):
                return self._add(None, [self._build(part, then, backwards) for part in parts])
            case Repeat(body, least, most):
                start = then
                if most is None:
                    ways = [then]
                    start = self._add(None, ways)
                    ways.append(self._build(body, start, backwards))
                for _ in range(least, most or 0):
                    start = self._add(None, [then, self._build(body, start, backwards)])
                for _ in range(least):
                    start = self._build(body, start, backwards)
                return start
        return self._add(node, [then])

    def _add(self, test: Node | None, following: list[int]) -> int:
        self._states.append((test, following))
        return len(self._states) - 1


def _holds(test: Node | None, marks: int) -> bool:
    match test:
        case Edge(at_end):
            return bool(marks & (_END if at_end else _START))
        case Look(number, negated):
            return bool(marks & _FIRST_LOOK << number) != negated
    return True
