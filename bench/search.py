"""Search with 10,000 listings, taking turns with the same search with 1,000. Then its cold start."""

import json
import random
import time
from itertools import cycle
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench import cold, market, runner, turns
from bench.report import Row
from toolbooth.builtins import tools
from toolbooth.catalog.directory import OVERLAP_MS
from toolbooth.search.words import content
from toolbooth_cli.local import stack

SMALL, LARGE = 1000, 10_000

_FUNCTION = """
import json, sys
from toolbooth.web import runtime
handler = runtime.load("functions.discovery.find_tools.handler")
from toolbooth.search import meaning
embed, embedded = meaning.of_documents, []
meaning.of_documents = lambda documents: (embedded.extend(documents), embed(documents))[1]
found = json.loads(handler.respond(json.loads(sys.argv[1])).body)
assert len(found) == 5, found
print(len(embedded), flush=True)
"""
_EVENT = {
    "httpMethod": "GET",
    "resource": "/api/find",
    "queryStringParameters": {"q": "translate a document"},
    "requestContext": {"requestId": "cold"},
}


def rows(searches: int, starts: int) -> list[Row]:
    words = [
        word
        for slug in tools.slugs()[:200]
        if (tool := tools.find(slug))
        for word in tool.description.split()
    ]
    choices = random.Random(1)
    telling = [word for word in words if content(word)]  # Stop words alone find nothing.
    queries = [" ".join([*choices.sample(words, 6), *choices.sample(telling, 2)]) for _ in range(searches)]
    with TemporaryDirectory() as name:
        small, large = Path(name, "small"), Path(name, "large")
        for folder, count in ((small, SMALL), (large, LARGE)):
            _fill(folder, [" ".join(choices.sample(words, 30)) for _ in range(count)])
        time.sleep(OVERLAP_MS / 1000)  # For a catalog at rest, and not one being filled.
        with runner.toolbooth_up(small) as small_url, runner.toolbooth_up(large) as large_url:
            pair = [_searching(url, queries) for url in (small_url, large_url)]
            few, many = map(median, turns.times_ms(pair, searches))
        with stack.running(0, large / "up", {}):
            started = [_start() for _ in range(starts + 1)][1:]
    floor_ms, answer_ms, embedded, megabytes = map(median, zip(*started, strict=True))
    return [
        Row("Warm search, 10,000 listings against 1,000", many, "ms", few, target=3),
        Row("Cold start and first search of 10,000", answer_ms, "ms", floor_ms),
        Row("  listings that it embeds", embedded, target=0),
        Row("  peak memory", megabytes, "MB"),
    ]


def _fill(folder: Path, descriptions: list[str]) -> None:
    folder.mkdir()
    with runner.toolbooth_up(folder) as url:
        token = market.sign_up(url, "seller")["token"]
        for number, description in enumerate(descriptions):
            listing = {
                "name": " ".join(description.split()[:3]),
                "slug": f"tool-{number}",
                "description": description,
                "endpoint_url": "https://tools.example.com/run",
                "input_schema": {"type": "object"},
                "price_credits_per_call": 10,
            }
            market.post(f"{url}/api/tools", json.dumps(listing).encode(), token)


def _start() -> tuple[float, float, int, float]:
    [(floor_ms, _)] = cold.timed_lines(cold.FLOOR)
    *_, (answer_ms, embedded), (_, kilobytes) = cold.timed_lines(
        _FUNCTION + cold.PRINT_PEAK_MEMORY, json.dumps(_EVENT)
    )
    return floor_ms, answer_ms, int(embedded), int(kilobytes) / 1024


def _searching(url: str, queries: list[str]) -> turns.Call:
    endless = cycle(queries)

    def search() -> None:
        if len(market.get(f"{url}/api/find", q=(query := next(endless)))) != 5:
            raise RuntimeError(f"A search for {query!r} did not find five tools.")

    return search
