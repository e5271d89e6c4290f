"""What an import says on standard error, beside its table."""

from argparse import Namespace
from collections import Counter
from collections.abc import Collection, Sequence

from toolbooth_cli import terminal
from toolbooth_cli.api import Json
from toolbooth_cli.publishing.imports import Run

MAX_ALIKE = 20
"""How many operations are named with one reason, before the rest are counted."""


def on_each(report: Json) -> None:
    remarks = [("Skipped {}", each["operation"], each["reason"]) for each in report["skipped"]]
    remarks += [
        ("Calls of {} may fail" if note.startswith("it asks") else "Of {}", tool["operation"], note)
        for tool in report["tools"]
        if tool["action"] != "keep"
        for note in tool["notes"]
    ]
    seen: Counter[tuple[str, str]] = Counter()
    for lead, operation, reason in remarks:
        seen[lead, reason] += 1
        if seen[lead, reason] <= MAX_ALIKE:
            terminal.note(f"{lead.format(operation)}: {reason}.")
    for (lead, reason), count in seen.items():
        if count > MAX_ALIKE:
            terminal.note(f"{lead.format(f'{count - MAX_ALIKE} more')}: {reason}.")


def on_all(
    arguments: Namespace,
    run: Run,
    slugs: Collection[str],
    keyed_origin: str | None,
    token_urls: Sequence[str],
) -> None:
    tools = run.report["tools"]
    counts = Counter(tool["action"] for tool in tools)
    terminal.note(
        f"{counts['create']} new, {counts['update']} changed, {counts['keep']} unchanged, "
        f"{len(run.report['skipped'])} skipped{'. Nothing was stored' if arguments.dry_run else ''}."
    )
    for url in token_urls:  # The document may have chosen it, whatever --server says.
        terminal.note(f"The OAuth client's secret is traded for access tokens at {url}.")
    if keyed_origin and not arguments.dry_run:
        sent = "its tokens are sent" if token_urls else "is sent"
        terminal.note(f"Your API's key is stored encrypted, and {sent} only to {keyed_origin}.")
    private = sum(tool["visibility"] == "private" and tool["action"] != "keep" for tool in tools)
    if private and not arguments.visibility:
        terminal.note(
            f"Private to your own agents: {private}. To sell them, add --visibility public and a price."
        )
    urls = {
        run.own[slug]["endpoint_url"]
        for slug in slugs
        if slug in run.own and run.own[slug]["executor"] != "provider"
    }
    run.report["gone"] = gone = [
        slug
        for slug, tool in run.own.items()
        if tool["endpoint_url"] in urls and slug not in slugs and slug.startswith(arguments.prefix or "")
    ]
    if gone:
        terminal.note(f"Still listed, but no longer offered there: {some(gone)}")


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:50]) + (f", and {len(names) - 50} more" if len(names) > 50 else "")
