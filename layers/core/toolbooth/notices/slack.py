"""Slack's incoming webhooks. The words go as rich text, whose `text` elements Slack never reads as markup."""

import re
from html import escape
from typing import Any

from toolbooth import jsontext
from toolbooth.notices.messages import Message
from toolbooth.outbound import client
from toolbooth.webhooks import sending
from toolbooth.webhooks.sending import Outcome

_FINAL = (400, 403, 404, 410)
"""A message that Slack cannot take, a channel that is barred, gone or archived, or a revoked URL."""


def send(url: str, message: Message) -> Outcome:
    try:
        reply = sending.post(url, jsontext.dumps(_payload(message)), {})
    except client.Undelivered as undelivered:
        return Outcome(error=f"Slack {undelivered}.")
    if 200 <= reply.status < 300:
        return Outcome(reply.status)
    # Slack answers one word, such as no_service. Anything else might repeat the URL, which is a secret.
    word = f": {reply.body.decode()}" if re.fullmatch(rb"[a-z_]{1,60}", reply.body) else ""
    return Outcome(
        reply.status, f"Slack answered HTTP {reply.status}{word}.", is_final=reply.status in _FINAL
    )


def _payload(message: Message) -> dict[str, Any]:
    lines = [
        [_text(message.title, bold=True)],
        *(
            [_text(f"{name}: ", bold=True), _text(value, code=name == "Input")]
            for name, value in message.rows
        ),
        [{"type": "link", "url": message.link, "text": message.action}],
    ]
    sections = [{"type": "rich_text_section", "elements": line} for line in lines]
    return {
        "text": escape(message.title, quote=False),  # For a phone's lock screen. In this, <...> is markup.
        "mrkdwn": False,
        "unfurl_links": False,
        "unfurl_media": False,
        "blocks": [{"type": "rich_text", "elements": sections}],
    }


def _text(text: str, **style: bool) -> dict[str, Any]:
    return {"type": "text", "text": text, **({"style": style} if any(style.values()) else {})}
