"""Who may use each route. A route of the template that is not in this table fails the test."""

import pytest

from tests.support.aimock import says
from tests.support.clients import Client
from tests.support.owners import Owner
from tests.support.providers import Provider
from toolbooth_cli.local.template import Template

PUBLIC, KEY, LOGIN, EITHER, ADMIN, CALLBACK = "public", "key", "login", "either", "admin", "callback"
GATED, BRIDGE, SESSION = "gated", "bridge", "session"
MCP, TOKEN, STREAMLESS = "mcp", "a token of its own", "streamless"
OWNED = "owned"
"""A login, and the path names something of that account's."""

ACCESS = {
    PUBLIC: """
        GET /health | GET /public/jwt-public-key | GET /.well-known/jwks.json | GET /api/search
        POST /api/auth/signup | POST /api/auth/login | GET /api/tools/{username}/{slug}
        GET /api/find | POST /api/route | GET /api/route | GET /api/pricing | GET /openapi.json
        GET /llms.txt | GET /docs
        GET /docs/{file} | GET /.well-known/x402 | GET /api/stats | GET /api/reliability
        GET /api/leaderboard | GET /api/pow/challenge | GET /api/agent-endpoints/templates/list
        GET /embed.js | GET /embed/assets/{file} | GET /embed/{target_id} | GET /embed/bundle/{target_id}
        GET /embed/product/{target_id} | POST /health/accept
        GET / | GET /app | GET /app/{path+}""",
    MCP: "POST /mcp",
    STREAMLESS: "GET /mcp | GET /ws/{slug}",
    TOKEN: """
        POST /ws/{slug} | POST /api/run/{slug} | GET /api/run/{slug}/runs/{run_id} | POST /embed/chat
        POST /api/webhooks/smart/{slug}""",
    GATED: "POST /api/{slug} | GET /api/convert/{pair}",
    SESSION: "ANY /proxy/{provider} | ANY /proxy/{provider}/{path+} | GET /proxy/health",
    BRIDGE: "POST /mkt/{token}/{slug} | GET /mkt/{token}/{slug}",
    KEY: """
        POST /api/tools/{username}/{slug} | GET /credits/balance | GET /credits/history
        GET /products/fetch | POST /products/purchase | POST /issues/report
        POST /api/agent-webhooks/{workflow_id}/trigger""",
    EITHER: """
        GET /api/me | GET /api/jobs | GET /api/jobs/{job_id} | POST /credits/purchase
        POST /api/agents/{agent_id}/token | GET /api/agent-webhooks/runs/{run_id}
        POST /api/agent-webhooks/runs/{run_id}/cancel""",
    CALLBACK: "POST /api/jobs/{job_id}/callback",
    LOGIN: """
        GET /health/stream
        POST /api/auth/password | POST /api/agents | GET /api/agents | POST /api/tools | GET /api/tools
        GET /api/ledger | GET /api/grants | GET /api/earnings | GET /api/earnings/calls
        POST /api/payouts | GET /api/payouts | GET /api/issues | GET /api/usage
        POST /api/budgets | GET /api/budgets | GET /api/approvals
        POST /api/credentials | GET /api/credentials | POST /api/webhooks | GET /api/webhooks
        POST /api/providers | GET /api/providers | POST /api/workspaces | GET /api/workspaces
        POST /api/agent-endpoints | GET /api/agent-endpoints | POST /api/workflows | GET /api/workflows
        POST /api/smart-webhooks | GET /api/smart-webhooks | POST /api/bundles | GET /api/bundles
        GET /api/embeds | POST /api/imports""",
    OWNED: """
        GET /api/agents/{agent_id} | PATCH /api/agents/{agent_id} | POST /api/agents/{agent_id}/pause
        POST /api/agents/{agent_id}/resume | POST /api/agents/{agent_id}/revoke
        POST /api/agents/{agent_id}/keys | GET /api/agents/{agent_id}/keys
        DELETE /api/agents/{agent_id}/keys/{key_id}
        PATCH /api/tools/{username}/{slug} | DELETE /api/tools/{username}/{slug}
        POST /api/tools/{username}/{slug}/test | PATCH /api/issues/{issue_id}
        GET /api/budgets/{budget_id} | PATCH /api/budgets/{budget_id} | DELETE /api/budgets/{budget_id}
        GET /api/approvals/{approval_id} | POST /api/approvals/{approval_id}
        PUT /api/credentials/{credential_id} | DELETE /api/credentials/{credential_id}
        DELETE /api/webhooks/{webhook_id} | GET /api/webhooks/{webhook_id}/deliveries
        POST /api/webhooks/{webhook_id}/deliveries/{delivery_id}/replay
        DELETE /api/agents/{agent_id}/token | GET /api/agents/{agent_id}/activity
        GET /api/agents/{agent_id}/bindings | PUT /api/agents/{agent_id}/bindings/{provider}
        DELETE /api/agents/{agent_id}/bindings/{provider} | DELETE /api/providers/{provider}
        GET /api/workspaces/{workspace_id} | PATCH /api/workspaces/{workspace_id}
        DELETE /api/workspaces/{workspace_id} | POST /api/workspaces/{workspace_id}/tokens
        GET /api/workspaces/{workspace_id}/tokens | DELETE /api/workspaces/{workspace_id}/tokens/{token_id}
        GET /api/workspaces/{workspace_id}/servers
        GET /api/agent-endpoints/{endpoint_id} | PATCH /api/agent-endpoints/{endpoint_id}
        DELETE /api/agent-endpoints/{endpoint_id} | POST /api/agent-endpoints/{endpoint_id}/activate
        POST /api/agent-endpoints/{endpoint_id}/deactivate | GET /api/agent-endpoints/{endpoint_id}/runs
        POST /api/agent-endpoints/{endpoint_id}/regenerate-key | POST /api/agent-endpoints/{endpoint_id}/test
        GET /api/workflows/{workflow_id} | PATCH /api/workflows/{workflow_id}
        DELETE /api/workflows/{workflow_id} | POST /api/workflows/{workflow_id}/regenerate-secret
        GET /api/workflows/{workflow_id}/runs | GET /api/workflows/{workflow_id}/runs/{run_id}
        PATCH /api/smart-webhooks/{hook_id} | DELETE /api/smart-webhooks/{hook_id}
        GET /api/bundles/{bundle_id} | PATCH /api/bundles/{bundle_id} | DELETE /api/bundles/{bundle_id}
        PUT /api/embeds/{kind}/{target_id} | DELETE /api/embeds/{kind}/{target_id}""",
    ADMIN: """
        GET /api/admin/audit | POST /api/admin/grants | GET /api/admin/grants
        POST /api/admin/grants/{grant_id}/revoke | GET /api/admin/accounts
        PATCH /api/admin/accounts/{username} | POST /api/admin/accounts/{username}/reset-password
        PATCH /api/admin/tools/{username}/{slug} | GET /api/admin/issues
        POST /api/admin/invitations | GET /api/admin/invitations | GET /api/admin/models
        PUT /api/admin/models/{vendor}/{model+} | DELETE /api/admin/models/{vendor}/{model+}
        DELETE /api/admin/invitations/{invitation_id} | GET /api/admin/payouts
        GET /api/admin/payouts/{payout_id} | POST /api/admin/payouts/{payout_id}
        POST /api/admin/bridges | GET /api/admin/bridges | DELETE /api/admin/bridges/{bridge_id}
        GET /api/admin/refunds | POST /api/admin/refunds/{job_id}
        GET /api/admin/payments | POST /api/admin/payments/{payment_id}""",
}
ROUTES = {
    route.strip(): access
    for access, routes in ACCESS.items()
    for route in routes.strip().replace("\n", "|").split("|")
}

BODIES = {
    "PATCH /api/issues/{issue_id}": {"status": "closed"},
    "POST /api/approvals/{approval_id}": {"decision": "approve"},
    "PUT /api/credentials/{credential_id}": {"secret": "s"},
    "POST /api/agent-endpoints/{endpoint_id}/test": {"input": "Hello"},
    "POST /api/agent-webhooks/{workflow_id}/trigger": {"prompt": "Go"},
}
"""Valid bodies, so that a stranger gets as far as the check of ownership."""

PATHS = {
    "GET /api/find": "/api/find?q=hash",
    "GET /api/route": "/api/route?q=hash",
    "GET /api/pow/challenge": "/api/pow/challenge?slug=hash",
    "POST /api/{slug}": "/api/hash",
    "ANY /proxy/{provider}/{path+}": "/proxy/{provider}/a/b",
    "GET /app/{path+}": "/app/tools",
    "GET /embed/assets/{file}": "/embed/assets/chat.js",
    "GET /embed/bundle/{target_id}": "/embed/bundle/{bundle_id}",
    "GET /embed/product/{target_id}": "/embed/product/{product}",
    "POST /api/run/{slug}": "/api/run/{username}",
    "GET /api/run/{slug}/runs/{run_id}": "/api/run/{username}/runs/{run_id}",
    "POST /api/webhooks/smart/{slug}": "/api/webhooks/smart/{username}",
}

REFUSALS = {
    #          none  key   login  vendor token
    KEY:      (401,  None, 401,   401),
    EITHER:   (401,  None, None,  401),
    LOGIN:    (401,  403,  None,  401),
    OWNED:    (401,  403,  None,  401),
    ADMIN:    (401,  403,  403,   401),
    CALLBACK: (401,  401,  401,   401),
    GATED:    (402,  None, 401,   401),
    SESSION:  (401,  None, 401,   401),
    TOKEN:    (401,  401,  401,   401),
    MCP:      (None, None, 401,   401),
    STREAMLESS: (405, 405, 405,   405),
    BRIDGE:   (404,  404,  404,   404),
}  # fmt: skip


def routes(*kinds):
    return [route for route, access in ROUTES.items() if access in kinds]


@pytest.fixture(scope="module")
def server():
    with Provider() as server:
        yield server


@pytest.fixture(scope="module")
def owner(stack, admin, server, aimock):
    aimock.script(says("Hello"), forever=True)
    return Owner(stack, admin, server, aimock).with_everything_in([*ROUTES, *PATHS.values()])


def send(client, route, ids):
    method, path = route.replace("ANY", "GET").split()
    return client.request(
        method, PATHS.get(route, path).replace("+}", "}").format_map(ids), BODIES.get(route, {})
    ).status_code


def test_table_lists_exactly_the_templates_routes():
    assert set(ROUTES) == {f"{route.method} {route.path}" for route in Template({}).routes}


@pytest.mark.parametrize("route", routes(PUBLIC))
def test_public_route_needs_no_credentials(anyone, owner, route):
    assert send(anyone, route, owner) == {"POST /health/accept": 202}.get(
        route, 400 if route.startswith("POST") else 200
    )


@pytest.mark.parametrize("route", routes(*REFUSALS))
def test_missing_credentials_and_the_wrong_kind_are_refused(anyone, owner, route):
    clients = (anyone, owner.user.agent, owner.user, Client(anyone.url, owner.vendor_token))
    for client, status in zip(clients, REFUSALS[ROUTES[route]], strict=True):
        assert status is None or send(client, route, owner) == status


@pytest.mark.usefixtures("owner")
@pytest.mark.parametrize("route", [*routes(OWNED), *(route for route in routes(EITHER) if "{" in route)])
def test_another_accounts_resource_is_not_found(stack, admin, server, aimock, seller, route):
    owner = Owner(stack, admin, server, aimock)
    assert [send(stranger, route, owner) for stranger in (seller, admin)] == [404, 404]
    assert send(owner.user, route, owner) < 300  # So the 404 was for whose it is, and nothing else.


@pytest.mark.parametrize(
    "route", [route for route in routes(LOGIN, EITHER, KEY) if route[:3] == "GET" and "{" not in route]
)
def test_list_shows_nothing_of_another_account(owner, seller, route):
    client = seller.agent if ROUTES[route] == KEY else seller
    response = client.get(route.split()[1])
    private = [value for name, value in owner.items() if name.endswith("_id") and value != "any"]
    assert response.status_code == 200
    assert [value for value in [*private, owner.user.id] if value in response.text] == []
