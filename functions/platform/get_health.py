import time
from typing import Literal

from pydantic import Field

from toolbooth import __version__
from toolbooth.settings import settings
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import View
from toolbooth.x402 import terms

FEATURES = [
    "marketplace",
    "async_jobs",
    "budgets",
    "approvals",
    "credentials",
    "products",
    "webhooks",
    "builtins",
    "proof_of_work",
    "proxy",
    "mcp",
    "agent_endpoints",
    "workflows",
    "embeds",
]

_STARTED = time.monotonic()


class Health(View):
    status: str = "ok"
    version: str = __version__
    uptime_seconds: int
    features: list[str]
    signup: Literal["open", "invite", "closed"] = Field(description="Who may sign up.")


@endpoint(auth=None)
def handler() -> Health:
    """Say that requests are being served. The uptime is this process's own."""
    given = settings()
    optional = {
        "x402": terms.are_offered(),
        "single_sign_on": given.oidc_issuer and given.oidc_client_id,
        "free_mode": given.free_mode,
        "page_fetching": given.page_fetching,
        "bazaar": given.bazaar_url,
        "leaderboard": given.chain_secret,
    }
    features = [*FEATURES, *(name for name, on in optional.items() if on)]
    return Health(uptime_seconds=int(time.monotonic() - _STARTED), features=features, signup=given.signup)
