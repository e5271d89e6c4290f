from functions.auth import login
from functions.marketplace.forms import CallOptions
from functions.marketplace.views import JobView
from toolbooth.accounts.accounts import Account
from toolbooth.calls import path
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import View

MAX_SHOWN_BYTES = 64 * 1024


class Sent(View):
    method: str
    url: str
    headers: dict[str, str]
    body: str


class Received(View):
    status: int
    headers: dict[str, str]
    body: str


class Trial(JobView):
    request: Sent
    response: Received | None


@endpoint(auth=login)
def handler(account: Account, request: Request, username: str, slug: str, query: CallOptions) -> Trial:
    """Call one of the account's own tools free of charge, and show what was sent and received."""
    order = query.order(request, f"{username}/{slug}")
    job, listing, exchange = path.trial(account, order)
    body = order.input.text.encode() if exchange.body is None else exchange.body
    url = exchange.url or listing.endpoint_url
    sent = Sent(method=exchange.method, url=url, headers=exchange.headers, body=_shown(body))
    reply = exchange.reply
    received = (
        Received(status=reply.status, headers=reply.headers, body=_shown(reply.body)) if reply else None
    )
    return Trial.at(job.url(request.base_url), job, request=sent, response=received)


def _shown(body: bytes) -> str:
    return body[:MAX_SHOWN_BYTES].decode(errors="replace")
