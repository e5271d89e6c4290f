"""A paid call: warm and cold against their floors, against the peer, and what it would cost."""

from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from bench import cold, cost, market, peer, provider, runner, turns
from bench.floor import Floor
from bench.report import Row
from toolbooth_cli.local import emulator, stack, template

CLIENTS = 8


def rows(calls: int, cold_starts: int) -> list[Row]:
    with TemporaryDirectory() as name, provider.running() as provider_url:
        with emulator.running(Path(name, "floor")) as engine, runner.toolbooth_up(Path(name)) as url:
            pair: list[turns.Call] = [
                market.open_at(url, provider_url).call,
                Floor(engine.url, provider_url).call,
            ]
            call, floor = (quantiles(each, n=100, method="inclusive") for each in turns.times_ms(pair, calls))
        with stack.running(0, Path(name, "here"), market.PARAMETERS) as local:
            here = market.open_at(local.url, provider_url)
            counted, starts = cost.count(here), cold.measure(here, cold_starts)
    cold_floor = median(start.floor_ms for start in starts)
    usd = cost.of_a_million(
        counted, call[49], starts[0].log_lines, template.read()["Globals"]["Function"]["MemorySize"]
    )
    return [
        Row("Warm paid call, p50", call[49], "ms", floor[49], target=1.7),
        Row("Warm paid call, p99", call[98], "ms", floor[98], target=2),
        Row("DynamoDB round trips", round(counted.round_trips, 1), target=3),
        Row("  once the cached listing has expired", counted.round_trips_after_a_pause),
        Row("Cold import and DynamoDB client", median(s.import_ms for s in starts), "ms", cold_floor, 1.7),
        Row(
            "  and the first call, which builds models", median(s.answer_ms for s in starts), "ms", cold_floor
        ),
        Row("Peak memory, after that call", max(s.peak_megabytes for s in starts), "MB", target=128),
        Row("Dollars for a million calls", sum(usd.values()), target=18),
        *(Row(f"  {part}", dollars) for part, dollars in usd.items()),
        Row("  write units in a call", counted.write_units),
        Row("  read units in a call", counted.read_units),
    ]


def against_the_peer(calls: int, _starts: int) -> list[Row]:
    with (
        TemporaryDirectory() as name,
        provider.running() as provider_url,
        runner.toolbooth_up(Path(name)) as url,
        peer.running(Path(name), provider_url) as peers_call,
    ):
        pair: list[turns.Call] = [market.open_at(url, provider_url).call, peers_call]
        ours, theirs = map(median, turns.times_ms(pair, calls // 3))
        rates = turns.calls_a_second(pair, clients=CLIENTS, rounds=3, seconds=5)
    return [
        Row("Paid call p50, against ContextForge", ours, "ms", theirs, target=1 / 3),
        Row(
            f"Calls a second from {CLIENTS} clients, the same",
            rates[0],
            "/s",
            rates[1],
            target=5,
            at_least=True,
        ),
    ]
