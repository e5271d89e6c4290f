"""Modules that have moved since a release. Programs can still import each by its old path."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "toolbooth.attestations": "toolbooth.operations.attestations",
    "toolbooth.audit": "toolbooth.operations.audit",
    "toolbooth.budgets.rooms": "toolbooth.lanes.rooms",
    "toolbooth.calls.builtin": "toolbooth.calls.executors.builtin",
    "toolbooth.calls.funding": "toolbooth.calls.payers.funding",
    "toolbooth.calls.guests": "toolbooth.released.guests",
    "toolbooth.calls.provider": "toolbooth.calls.executors.provider",
    "toolbooth.calls.services": "toolbooth.calls.executors.service",
    "toolbooth.ledger.purses": "toolbooth.lanes.purses",
    "toolbooth.moderation": "toolbooth.operations.moderation",
    "toolbooth.proofs": "toolbooth.calls.payers.proofs",
    "toolbooth.proxy.grants": "toolbooth.vault.grants",
    "toolbooth.proxy.injection": "toolbooth.vault.injection",
    "toolbooth.proxy.oauth": "toolbooth.vault.oauth",
    "toolbooth.reconciliation": "toolbooth.operations.reconciliation",
    "toolbooth.rotation": "toolbooth.operations.rotation",
    "toolbooth.sweeper": "toolbooth.operations.sweeper",
    "toolbooth.topups": "toolbooth.calls.payers.topups",
    "toolbooth_cli.publishing.faults": "toolbooth.importing.faults",
    "toolbooth_cli.publishing.spec_schemas": "toolbooth.importing.spec_schemas",
}


class OldPaths(MetaPathFinder, Loader):
    """An old path gives the very module that now has the code, and not a copy of it."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
