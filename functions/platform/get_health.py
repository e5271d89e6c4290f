import time

from toolbooth import __version__
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import View

FEATURES = ["marketplace", "async_jobs", "budgets", "approvals", "credentials", "products", "webhooks"]

_STARTED = time.monotonic()


class Health(View):
    status: str = "ok"
    version: str = __version__
    uptime_seconds: int
    features: list[str] = FEATURES


@endpoint(auth=None)
def handler() -> Health:
    """Say that requests are being served. The uptime is this process's own."""
    return Health(uptime_seconds=int(time.monotonic() - _STARTED))
