"""Mail, by Amazon SES. It is given the parts of a message, and writes the headers and the MIME itself."""

from html import escape

from botocore.exceptions import ClientError

from toolbooth.errors import Unavailable
from toolbooth.notices.addresses import ENCODED_WORD, mailable
from toolbooth.notices.messages import Message
from toolbooth.settings import settings
from toolbooth.storage import aws
from toolbooth.telemetry import logger
from toolbooth.webhooks.sending import Outcome

_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title}</title></head>
<body style="margin:0;padding:24px 16px;font:16px/1.5 system-ui,sans-serif">
<div style="max-width:560px;margin:0 auto;overflow-wrap:anywhere;word-break:break-word">
<h1 style="margin:0 0 16px;font-size:20px;line-height:1.3">{title}</h1>
<table style="border-collapse:collapse">{rows}</table>
<p style="margin:24px 0"><a href="{link}" style="display:inline-block;padding:12px 20px;border-radius:8px;
background:#4f46e5;color:#fff;font-weight:600;text-decoration:none">{action}</a></p>
<p>{remark}</p>
<p style="color:#666;font-size:13px">{footer}</p>
</div></body></html>"""
_ROW = """<tr><th style="padding:4px 16px 4px 0;color:#666;font-weight:400;text-align:left;vertical-align:top;
white-space:nowrap">{}</th><td style="padding:4px 0">{}</td></tr>"""


def send(email: str, message: Message, footer: str) -> Outcome:
    if (address := mailable(email)) is None:
        return Outcome(error="This is not an address that mail can be sent to.", is_final=True)
    content = {
        "Subject": _part(message.title.replace(ENCODED_WORD, "= ?")),
        "Body": {"Text": _part(_text(message, footer)), "Html": _part(_html(message, footer))},
        "Headers": [{"Name": "Auto-Submitted", "Value": "auto-generated"}],  # So that no robot answers it.
    }
    try:
        aws.call(
            "sesv2",
            "send_email",
            FromEmailAddress=settings().mail_from,
            Destination={"ToAddresses": [address]},
            Content={"Simple": content},
        )
    except ClientError as error:
        # Its words can name the operator's AWS account, so they are for the log.
        code = aws.error_code(error)
        logger.error("SES refused a mail", cause=code, said=error.response.get("Error", {}).get("Message"))
        status_code = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode")
        return Outcome(status_code, f"SES answered {code}.", is_final=code == "BadRequestException")
    except Unavailable:
        return Outcome(error="SES is busy, or could not be reached.")
    return Outcome(200)


def _part(text: str) -> dict[str, str]:
    return {"Data": text, "Charset": "UTF-8"}


def _text(message: Message, footer: str) -> str:
    rows = "\n".join(f"{name}: {value}" for name, value in message.rows)
    parts = [message.title, rows, f"{message.action}:\n{message.link}", message.remark, footer]
    return "\n\n".join(filter(None, parts)) + "\n"


def _html(message: Message, footer: str) -> str:
    texts = {"title": message.title, "link": message.link, "action": message.action, "remark": message.remark}
    return _PAGE.format(
        **{name: escape(text) for name, text in texts.items()},
        rows="".join(_ROW.format(*map(escape, row)) for row in message.rows),
        footer=escape(footer),
    )
