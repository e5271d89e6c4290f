import pytest

from tests.support.commands import acting_as
from toolbooth.mcp import client


@pytest.fixture(autouse=True)
def _apart(stack, tmp_path, monkeypatch):
    """From the user's own config file, and from a server that had the same port before."""
    monkeypatch.setenv("TOOLBOOTH_CONFIG", str(tmp_path / "config.json"))
    client._known.clear()


@pytest.fixture
def publish(seller):
    return lambda *words, **options: acting_as(seller)("publish", *words, **options)
