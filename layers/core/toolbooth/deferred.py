"""Models whose validators are built on first use, which keeps cold starts short."""

import threading
from typing import Any

from pydantic import BaseModel, ConfigDict

_building = threading.RLock()


class Deferred(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def model_rebuild(cls, *, _parent_namespace_depth: int = 2, **options: Any) -> bool | None:
        """One thread at a time. A second would take away the validator that the first has just built, and
        a model that is made meanwhile would get its base class's, and so silently lose its fields."""
        with _building:
            return super().model_rebuild(_parent_namespace_depth=_parent_namespace_depth + 1, **options)
