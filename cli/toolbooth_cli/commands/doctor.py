from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections import Counter

from toolbooth_cli import prices, terminal
from toolbooth_cli.commands import options
from toolbooth_cli.doctor import checks
from toolbooth_cli.doctor.checks import Finding
from toolbooth_cli.doctor.market import PAID_TOOL
from toolbooth_cli.doctor.patient import Patient
from toolbooth_cli.problems import Exit
from toolbooth_cli.session import Session

_SPENDING = f"It pays for one call of {PAID_TOOL} ($0.001 by default), and removes what it makes."


def declare(parser: ArgumentParser) -> None:
    options.online(parser, _doctor, url_flag=False)
    parser.epilog = f"Log in first, as an admin for the audit. {_SPENDING}"
    options.add_url(parser)
    parser.add_argument(
        "--only",
        action="append",
        choices=checks.CHECKS,
        metavar="CHECK",
        help=f"can be repeated: {', '.join(checks.CHECKS)}",
    )
    parser.add_argument(
        "--stream-seconds",
        type=_seconds,
        default=2,
        metavar="N",
        help="how long the streamed reply lasts; 35 shows that it outlives the gateway's 29; default: 2",
    )
    parser.add_argument(
        "--wait", type=_seconds, default=30, metavar="N", help="seconds for background work; default: 30"
    )


def _doctor(arguments: Namespace) -> Exit | None:
    patient = Patient(Session(arguments), arguments.stream_seconds, arguments.wait)
    chosen, findings = arguments.only or checks.CHECKS, []

    def record(finding: Finding) -> None:
        findings.append(finding)
        if not arguments.json:
            result = "FAILED" if finding.result == "failed" else finding.result
            terminal.say(f"{result:<9}{finding.check:<13}{finding.detail}")
            if finding.advice:
                terminal.say(f"{'':<22}{finding.advice}")

    terminal.note(f"Checking {patient.session.url}. {_SPENDING if 'paid-call' in chosen else ''}".strip())
    try:
        for finding in checks.examine(patient, chosen):
            record(finding)
    finally:
        record(checks.clean_up(patient))
    counts = Counter(finding.result for finding in findings)
    spent_usd = prices.usd(patient.spent_credits)
    if arguments.json:
        shown = [finding._asdict() for finding in findings]
        terminal.print_json({"url": patient.session.url, "checks": shown, "spent_usd": spent_usd})
    else:
        terminal.say()
        terminal.say(
            f"{counts['ok']} ok, {counts['failed']} failed, {counts['skipped']} skipped. Spent ${spent_usd}."
        )
    return Exit.REFUSED if counts["failed"] else None


def _seconds(text: str) -> float:
    if not text.replace(".", "", 1).isdecimal() or not 0.1 <= float(text) <= 45:
        raise ArgumentTypeError("must be from 0.1 to 45")
    return float(text)
