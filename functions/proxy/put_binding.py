from pydantic import Field

from functions.auth import login
from functions.proxy.views import BindingView
from toolbooth.accounts import agents
from toolbooth.accounts.accounts import Account
from toolbooth.proxy import bindings
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Id, UsdIn, View


class BindingForm(Body):
    """Only the fields that are sent change."""

    credential_id: Id = ""
    enabled: bool = True
    price_micros: UsdIn | None = Field(
        None, alias="price_usd", description="What a spend call with no known price counts as."
    )
    max_tokens: int | None = Field(
        None, ge=1, le=10**7, description="The limit on a model's reply, for a request that sets none."
    )


class BindingReply(View):
    binding: BindingView


@endpoint(auth=login)
def handler(account: Account, agent_id: str, provider: str, body: BindingForm) -> BindingReply:
    """Let an agent use a vendor with one of your credentials, or stop it."""
    return BindingReply(
        binding=BindingView.of(bindings.put(agents.get(account.id, agent_id), provider, body.given()))
    )
