"""Every test's accounts are in one table, so an audit of them all at each check would take minutes."""

from contextlib import contextmanager
from unittest.mock import patch

from toolbooth.accounts import accounts
from toolbooth.operations import audit
from toolbooth.paging import Page

_changed = set()


def note(transaction):
    for request in (each for write in transaction for each in write.values()):
        item = request.get("Key") or request["Item"]
        kind, _, rest = item["pk"]["S"].partition("#")
        if kind in ("LEDGER", "USAGE") or (
            item["sk"]["S"].startswith(("WALLET", "BUDGET#")) and kind == "ACCOUNT"
        ):
            _changed.add(rest.partition("#")[0])


def forget():
    _changed.clear()


@contextmanager
def alone():
    every = audit._holders

    def holders(position):
        rest = sorted(each for each in _changed.copy() if each > (position.cursor or ""))
        named = accounts.usernames(rest)
        return Page(
            [audit.Holder(each, named.get(each, each)) for each in rest if each in named or "x402:" in each],
            None,
        )

    with patch.object(audit, "_holders", holders if _changed and every.__name__ == "_holders" else every):
        yield
