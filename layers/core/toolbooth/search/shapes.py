"""Reading the shape of the data in a task.

"What does */15 9-17 * * 1-5 mean" has no word for what it is about. So each piece of data that has a known
shape gives way to its name, here "cron expression", and any tool that speaks of that can then be found.
"""

import re
from functools import lru_cache

_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t(?:ember)?)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\b\.?"
)
_DAY = r"\d\d?(?:st|nd|rd|th)?\b"
_YEAR = r"(?:,? \d{4}\b)?"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?"
_WEEKDAY_OR_MONTH = "mon|tue|wed|thu|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_CRON_PART = rf"(?:[*?]|\d\d?|{_WEEKDAY_OR_MONTH})"
_CRON_FIELD = rf"{_CRON_PART}(?:[-,/#]{_CRON_PART}){{0,30}}"
_IP = (
    r"(?:(?:\d{1,3}\.){3}\d{1,3}|(?=[\da-f:]{0,38}::|(?:[\da-f]{1,4}:){7})[\da-f]{0,4}(?::[\da-f]{0,4}){2,7})"
)
_NUMBER = r"\d[\d,]{0,30}(?:\.\d{1,30})?"
_OPERAND = rf"(?:[(-]|(?:sqrt|sin|cos|tan|log|ln|exp|abs)\(){{0,9}}(?:{_NUMBER}|pi)[%!)]{{0,9}}"
_OPERATOR = r"(?: ?(?:\*\*|[-+*/^\u00d7\u00f7]) ?| x )"
_PLAIN_OPERATOR = r"(?: ?(?:\*\*|[+*^\u00d7\u00f7]) ?| [-/x] )"
"""With no spaces, a hyphen or a slash between numbers is as likely a range, a code or a fraction."""

_SHAPES = {  # Where two could start at one place, the first is taken.
    "data URI": r"data:\w+/[\w.+-]+[;,]\S*",
    "URL": r"(?:https?://|www\.)[^\s\"'<>]+",
    "email address": r"[\w.+-]{1,64}@+[\w.-]+",
    "JWT token": r"(?-i:eyJ)[\w-]+\.[\w.-]*",
    "JSON": r"(?:\[ ?)?\{ ?[\"'][^\"']{1,99}[\"'] ?:.*[}\]]",
    "template placeholder": r"\{\{ ?[\w.]+ ?\}\}",
    "HTML tag": r"</?(?:a|b|i|p|br|h\d|ul|li|div|span|img|html|body|script|table|tr|td)\b[^<>]{0,200}>",
    "HTML entities": r"&(?:[a-z]{2,8}|#x?[\da-f]{2,6});",
    "MIME encoded header": r"=\?[\w-]+\?[bq]\?\S*",
    "JSONPath": r"\$(?:\.\.?[a-z*]|\[)\S*",
    "XPath": r"//[a-z@*]\S*",
    "RRULE": r"(?:RRULE:)?FREQ=\S+",
    "query string": r"\??\w{1,40}=[^\s&]{0,200}&\w+=\S*",
    "percent-encoded": r"[\w.+-]{0,40}%(?:[2-7][\da-f]|[c-f][\da-f]%[\da-f]{2})\S*",
    "regex": r"\^[\[(\\]\S+|\S{0,20}\\[dws][+*{]\S*",
    "punycode": r"xn--[a-z\d][\w.-]*",
    "UUID": r"[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}",
    "ULID": r"(?-i:0[\dA-HJKMNP-TV-Z]{25})",
    "Ethereum address": r"0x[\da-f]{40}",
    "hexadecimal number": r"0x[\da-f]+",
    "color": r"#(?:[\da-f]{8}|[\da-f]{6}|(?=\d*[a-f])[\da-f]{3}|000)|(?:rgba?|hsla?|oklch)\([^()]{1,40}\)",
    "IBAN": r"(?-i:[A-Z]{2}\d\d(?: ?[A-Z\d]{4}){3,7}(?: ?\d{1,3})?)",
    "ISBN": r"97[89](?:-?\d){10}",
    "card number": r"[3-6]\d{3}(?:[ -]?\d{4}){3}",
    "phone number": r"\+\d{1,3}(?:[ .-]?\(?\d\)?){7,12}|\(\d{3}\) ?\d{3}[ -]\d{4}|\d{3}-\d{3}-\d{4}",
    "CIDR subnet": rf"{_IP}/\d{{1,3}}",
    "IP address": _IP,
    "cron expression": rf"(?=(?:\S{{1,60}} ){{0,5}}\*)(?!\d+ \* \d+ \* \d)"
    rf"{_CRON_FIELD}(?: {_CRON_FIELD}){{4,6}}",
    "date": rf"\d{{4}}-\d\d-\d\d(?:[T ]{_CLOCK})?|\d\d?/\d\d?/\d\d(?:\d\d)?|\d\d?\.\d\d?\.\d{{4}}"
    rf"|{_MONTH} {_DAY}{_YEAR}|{_DAY} (?:of )?{_MONTH}{_YEAR}",
    "clock time": rf"(?:{_CLOCK}|\d\d?) ?[ap]m|{_CLOCK}",
    "duration": r"(?-i:P(?:\d+[YMWD])*T(?:\d+[HMS])+)|(?:\d{1,3}[dhms] ?){1,3}\d{1,3}[hms]",
    "version range": r"(?:[~^]|[<>]=?) ?\d+\.[\dx]+(?:\.[\dx]+)?",
    "version": r"v?\d+\.\d+\.\d+(?:[-+][\w.+-]*\w)?",
    "coordinates": r"-?\d\d?\.\d{2,}°? ?[NS]?, ?-?\d{1,3}\.\d{2,}(?!\d|, ?-?\d)",
    "DMS coordinates": r"\d{1,3}° ?\d\d?['\u2032] ?(?:[\d.]+[\"\u2033] ?)?[NSEW]?",
    "Unix timestamp": r"[12]\d{9}(?:\d{3}){0,3}",
    "equation": r"\d*[xyz] ?[-+] ?\d*[xyz](?: ?[-+] ?\d*[xyz])? ?= ?-?\d+",
    "arithmetic calculation": rf"{_OPERAND}(?:{_OPERATOR}{_OPERAND}){{0,3}}?{_PLAIN_OPERATOR}{_OPERAND}"
    rf"(?:{_OPERATOR}{_OPERAND})*",
    "arithmetic": rf"{_NUMBER} (?:times|plus|minus|(?:divided|multiplied) by|to the power of) {_NUMBER}",
    "percent": rf"{_NUMBER} ?%",
    "fraction": r"(?!24/7)\d{1,6}/\d{1,6}(?!/)",
    "list of numbers": r"\[?-?\d[\d.]{0,20}(?:, ?-?\d[\d.]{0,20}){2,}(?<!,\d{3})\]?",
    "Roman numeral": r"(?-i:(?=[MDCLXVI]{4})M{0,3}(?:C[MD]|D?C{0,3})(?:X[CL]|L?X{0,3})(?:I[XV]|V?I{0,3}))",
    "hex bytes": r"(?=\d*[a-f])(?:[2-7][\da-f]){5,}",
    "base64": r"(?-i:(?=[A-Z\d+/]*[a-z])[A-Za-z\d+/]{6,}={1,2})",
}
_NAMES = list(_SHAPES)
_ANY = re.compile(
    rf"(?<![\w.-])(?=\S)(?:{'|'.join(f'({each})' for each in _SHAPES.values())})(?!\w)", re.IGNORECASE
)


@lru_cache(maxsize=8)  # One search asks for each index, for units, and for its note.
def named(task: str) -> str:
    """The task, with each piece of data in it replaced by the name of its shape."""
    return _ANY.sub(lambda found: _NAMES[(found.lastindex or 0) - 1], " ".join(task.split()))
