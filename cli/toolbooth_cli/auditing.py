"""Running the audit to its end."""

from toolbooth_cli import terminal
from toolbooth_cli.api import Api, Json


def verdict(admin: Api, *, afresh: bool = False) -> Json:
    """Each page holds all that was found before it, so the last is the whole report."""
    with terminal.progress() as show:
        page = admin.get("/api/admin/audit", **({"afresh": "true"} if afresh else {}))
        while page["next_cursor"]:
            show(f"Auditing: {page['entries']:,} entries so far")
            page = admin.get("/api/admin/audit", cursor=page["next_cursor"])
    return page
