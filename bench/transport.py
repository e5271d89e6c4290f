"""What `storage.direct` saves a warm call, against the SDK's client with no checks and kept connections."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest.mock import patch

from bench import market, provider, turns
from bench.report import Row
from toolbooth.storage import aws
from toolbooth_cli.local import stack

_NEVER_HOT = SimpleNamespace(get=lambda: False, set=lambda _: None, reset=lambda _: None)


def rows(calls: int, _starts: int) -> list[Row]:
    with (
        TemporaryDirectory() as name,
        provider.running() as provider_url,
        stack.running(0, Path(name), market.PARAMETERS) as local,
    ):
        at = market.open_at(local.url, provider_url)

        def by_the_sdk() -> None:
            with patch.object(aws, "_is_hot", _NEVER_HOT):
                at.call()

        direct, sdk = map(median, turns.times_ms([at.call, by_the_sdk], calls))
    # It is worth its code only while it saves a fifth.
    return [Row("Warm paid call, against the same by the SDK", direct, "ms", sdk, target=0.8)]
