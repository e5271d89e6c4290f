"""The least role that each route asks of a member. As a rule, a viewer reads and a manager changes."""

from toolbooth.accounts.members import Role

_EXCEPTIONS: dict[Role, tuple[str, ...]] = {
    "viewer": ("POST /api/auth/password", "PUT /api/notices/mail"),
    "approver": (
        "POST /api/approvals/{approval_id}",
        "POST /api/agents/{agent_id}/pause",
    ),
    "manager": ("GET /api/consent",),
    "owner": (
        "POST /api/members",
        "PATCH /api/members/{member_id}",
        "DELETE /api/members/{member_id}",
        "POST /api/payouts",
    ),
}
_BY_ROUTE = {route: role for role, routes in _EXCEPTIONS.items() for route in routes}


def needed_for(route: str) -> Role:
    return _BY_ROUTE.get(route, "viewer" if route.startswith("GET ") else "manager")
