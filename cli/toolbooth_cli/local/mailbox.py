"""The mailbox: a page that shows what the stack has mailed, which the emulator keeps and sends nowhere.

It shows links that reset passwords. So it has a loopback port of its own, which a tunnel to the API does not
reach, and it answers to no other host's name, which keeps out a web page that has rebound its own.
"""

import json
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any
from urllib.parse import urlsplit
from urllib.request import urlopen
from wsgiref.types import StartResponse, WSGIEnvironment

from toolbooth.storage import aws
from toolbooth_cli.local.servers import Server

SENDER = "toolbooth@example.com"
SHOWN = 200

_HEADERS = [
    ("Content-Type", "text/html; charset=utf-8"),
    ("Cache-Control", "no-store"),
    ("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"),
]
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="refresh" content="10"><title>Mailbox</title><style>
:root { color-scheme: light dark }
body { max-width: 720px; margin: 0 auto; padding: 16px; font: 16px/1.5 system-ui, sans-serif }
ul { padding: 0; list-style: none }
li { padding: 12px 0; border-top: 1px solid #8885; overflow-wrap: anywhere }
small { display: block }
</style></head><body><h1>Mailbox</h1>
<p>What this run has mailed, newest first. None of it has left this machine.</p><ul>%s</ul></body></html>"""


def verify_sender(address: str) -> None:
    """As an operator would, since the emulator refuses any other."""
    aws.call("sesv2", "create_email_identity", EmailIdentity=address)


def mails(emulator_url: str) -> list[dict[str, Any]]:
    """Oldest first."""
    with urlopen(f"{emulator_url}/_ministack/ses/messages", timeout=10) as reply:
        return [mail for sent in json.load(reply)["messages"].values() for mail in sent]


@contextmanager
def serving(emulator_url: str) -> Iterator[str]:
    """Gives its URL."""

    def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        is_ours = environ.get("HTTP_HOST") == urlsplit(server.url).netloc
        page = _page(mails(emulator_url), environ["PATH_INFO"][1:]) if is_ours else None
        start_response("200 OK" if page else "404 Not Found", list(_HEADERS))
        return [(page or "There is no such mail.").encode()]

    with Server(0, threads=4) as server:
        server.serve(application)
        yield server.url


def _page(sent: list[dict[str, Any]], mail_id: str) -> str | None:
    if mail_id:
        return next((mail["BodyHtml"] for mail in sent if mail["MessageId"] == mail_id), None)
    return _PAGE % ("".join(map(_entry, reversed(sent[-SHOWN:]))) or "<li>Nothing yet.</li>")


def _entry(mail: dict[str, Any]) -> str:
    about = f"To {', '.join(mail['To'])}, at {time.strftime('%H:%M:%S', time.localtime(mail['Timestamp']))}"
    link = f'<a href="/{escape(mail["MessageId"])}">{escape(mail["Subject"])}</a>'
    return f"<li>{link}<small>{escape(about)}</small></li>"
