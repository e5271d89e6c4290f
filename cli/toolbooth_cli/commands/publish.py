from argparse import ArgumentParser, Namespace
from typing import NoReturn

from toolbooth.importing.faults import Fault
from toolbooth_cli import files, terminal
from toolbooth_cli.api import Api, Json
from toolbooth_cli.commands import importing, options, tools
from toolbooth_cli.problems import Exit, Problem
from toolbooth_cli.publishing import documents, drafts, plans
from toolbooth_cli.publishing.documents import Members
from toolbooth_cli.publishing.plans import Plan
from toolbooth_cli.session import Session


def declare(parser: ArgumentParser) -> None:
    options.online(parser, _publish)
    parser.epilog = (
        "Every listing of a file is checked before any is published. examples/listings.yaml shows the format."
    )
    parser.add_argument("file", metavar="FILE", help="YAML or JSON, with one listing or several; - for stdin")
    parser.add_argument("--dry-run", action="store_true", help="check it, and say what would change")
    parser.add_argument("--status", choices=["active", "draft"], help="give every listing this status")
    for flag, summary in (("--only", "publish just this one"), ("--skip", "leave this one out")):
        parser.add_argument(
            flag, action="append", default=[], metavar="SLUG", help=f"{summary}; can be repeated"
        )
    importing.declare(parser)


def _publish(arguments: Namespace) -> None:
    owner, is_import = Session(arguments).owner, importing.is_asked_for(arguments)
    report: Json = {"dry_run": arguments.dry_run, "tools": [], "skipped": [], "faults": []}
    try:
        if is_import:
            from toolbooth_cli.publishing import importer  # It takes long to load, and --help must not.

            importer.publish(arguments, owner, report)
            return
        checked, faults = _check(
            owner, _chosen(arguments, drafts.listings_in(documents.read(arguments.file)))
        )
        if faults:
            _refuse(arguments, faults, report)
        _carry_out(arguments, owner, checked, report["tools"])
    except Fault as fault:
        _refuse(arguments, [fault], report)
    finally:
        _print(arguments, report)


def _refuse(arguments: Namespace, faults: list[Fault], report: Json) -> NoReturn:
    for each in faults:
        report["faults"].append({"line": each.line, "error": each.message})
        terminal.note(f"{files.label(arguments.file)}:{each.line}: {each.message}")
    raise Problem("Nothing was published.") from None


def _chosen(arguments: Namespace, listings: list[Members]) -> list[Members]:
    slugs = [str(listing.get("slug")) for listing in listings]
    if unknown := [slug for slug in arguments.only + arguments.skip if slug not in slugs]:
        raise Problem(f"The file has no listing {unknown[0]}. It has: {', '.join(slugs)}", Exit.USAGE)
    wanted = set(arguments.only or slugs) - set(arguments.skip)
    for listing in listings if arguments.status else []:
        listing["status"] = arguments.status
    return [listing for slug, listing in zip(slugs, listings, strict=True) if slug in wanted]


def _check(owner: Api, listings: list[Members]) -> tuple[list[Plan], list[Fault]]:
    username = owner.get("/api/me")["account"]["username"]
    checked, faults = [], []
    first_lines: dict[str, int] = {}
    with terminal.progress() as show:
        for number, listing in enumerate(listings, 1):
            show(f"Checking {number} of {len(listings)}")
            slug, line = listing.get("slug"), documents.line_of(listing, ["slug"])
            try:
                if isinstance(slug, str) and slug in first_lines:
                    raise Fault(line, f"The slug {slug} is also at line {first_lines[slug]}.")
                first_lines[str(slug)] = line
                checked.append(plans.plan(owner, username, listing))
            except Fault as fault:
                faults.append(Fault(fault.line, f"{slug}: {fault.message}" if slug else fault.message))
    return checked, faults


def _carry_out(arguments: Namespace, owner: Api, checked: list[Plan], done: list[Json]) -> None:
    for plan in checked:
        name = tools.name_of(plan.tool)
        try:
            if not arguments.dry_run:
                plan.carry_out(owner)
        except Problem as problem:
            hint = "Those before it are published. Running the command again is safe."
            raise Problem(f"{name}: {problem}", problem.status, hint=hint) from None
        shown = {field: plan.tool[field] for field in ("status", "price_usd")}
        done.append({"tool": name, "action": plan.action, "changes": plan.changes, **shown})


def _print(arguments: Namespace, report: Json) -> None:
    rows = [
        [
            each["tool"],
            plans.outcome(each["action"], dry_run=arguments.dry_run),
            each["status"],
            f"${each['price_usd']}",
            ", ".join(each["changes"]),
        ]
        for each in report["tools"]
        if each["action"] != "keep"
        or each.get("executor", "provider") == "provider"  # An API may have thousands.
    ]
    if arguments.json:
        terminal.print_json(report)
    elif rows:
        terminal.print_table(["Tool", "Result", "Status", "Price", "Changes"], rows)
        if any("endpoint_secret" in each["changes"] for each in report["tools"]):
            terminal.note(
                "A stored secret cannot be read back and compared, so a secret that you give is sent "
                "each time, and listed as a change."
            )
