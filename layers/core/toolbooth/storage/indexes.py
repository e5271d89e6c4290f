"""The table's indexes. They lag, and hold keys alone: they find items, which are then read afresh."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from toolbooth.paging import Page, Position
from toolbooth.settings import settings
from toolbooth.storage import aws, table
from toolbooth.storage.records import Filing, Key


@dataclass(frozen=True)
class ListIndex:
    """Holds named lists. An item can be on one list of each such index, at a place that is its alone."""

    name: str

    def file(self, list_name: str, place: str) -> Filing:
        return {f"{self.name}_pk": list_name, f"{self.name}_sk": place}

    def places(
        self, list_names: list[str], position: Position, *, prefix: str = "", newest_first: bool = True
    ) -> Page[tuple[str, Key]]:
        """A page of places and the keys at them. Several lists are read as one."""
        found: list[tuple[str, Key]] = []
        more = False
        for name in list_names:
            items, more_here = table.query(self.name, name, prefix, position, newest_first=newest_first)
            found += [(item[f"{self.name}_sk"]["S"].removeprefix(prefix), Key.of(item)) for item in items]
            more |= more_here
        shown = sorted(found, reverse=newest_first)[: position.limit]
        return Page(shown, shown[-1][0] if more or len(found) > len(shown) else None)

    def page(
        self,
        kind: type[table.R],
        list_names: list[str],
        position: Position,
        *,
        prefix: str = "",
        newest_first: bool = True,
    ) -> Page[table.R]:
        places = self.places(list_names, position, prefix=prefix, newest_first=newest_first)
        return Page(table.get_all(kind, [key for _, key in places.items]), places.next_cursor)

    def only(self, kind: type[table.R], list_name: str) -> table.R | None:
        """The item on a list of one: a way to find it by a second name."""
        return next(iter(self.page(kind, [list_name], Position(limit=1)).items), None)


LIST = ListIndex("list")
CROSS = ListIndex("cross")


def due_keys(shard: int, now_ms: int) -> Iterator[Key]:
    """What `records.due` filed in one shard for this instant or earlier, the longest overdue first."""
    resume: dict[str, Any] = {}
    while True:
        reply = aws.call(
            "dynamodb",
            "query",
            TableName=settings().table,
            IndexName="due",
            KeyConditionExpression="due_pk = :shard AND due_ms <= :now",
            ExpressionAttributeValues={":shard": {"S": f"DUE#{shard}"}, ":now": {"N": str(now_ms)}},
            **resume,
        )
        yield from map(Key.of, reply["Items"])
        if "LastEvaluatedKey" not in reply:
            return
        resume = {"ExclusiveStartKey": reply["LastEvaluatedKey"]}
