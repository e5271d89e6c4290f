"""The sandbox's half of page-to-markdown: reading what `toolbooth.calls.executors.page` has fetched."""

import re
from base64 import b64decode
from typing import NamedTuple

from lxml import etree
from typing_extensions import TypedDict

from toolbooth.errors import Invalid
from toolbooth.rest import media
from toolbooth_builtins.families import _charsets, _html, _pdf
from toolbooth_builtins.families._bounds import quoted, time_limit
from toolbooth_builtins.families._files import with_line_feeds
from toolbooth_builtins.families._html import Element
from toolbooth_builtins.registry import tool

_HTML_TYPES = ("text/html", "application/xhtml+xml")
_VAGUE_TYPES = ("", "*/*", "application/octet-stream", "binary/octet-stream", "application/unknown")
_STARTS_AS_HTML = re.compile(
    rb"(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body|meta|div|p|h1|!--)", re.IGNORECASE
)
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_FEW_CHARACTERS = 200


class Read(TypedDict):
    url: str
    content_type: str
    title: str | None
    markdown: str
    next_start: int | None
    warnings: list[str]


class _Part(NamedTuple):
    title: str | None
    text: str
    next_start: int | None
    warnings: list[str]


@tool("read-page", "Read a fetched page", example={})
def read(
    url: str,
    content_type: str,
    base64: str,
    whole_page: bool = False,
    start: int = 0,
    max_characters: int = 50_000,
) -> Read:
    body = b64decode(base64)
    kind = _sniffed(media.essence(content_type.partition(",")[0]), body)
    if kind == "application/pdf":
        part = _of_pdf(body, start, max_characters)
    elif media.kind_of(kind) in ("text", "json"):
        is_markup = kind.endswith(("html", "xml"))
        text, warnings = _charsets.decoded(body, content_type, is_markup=is_markup)
        whole = _Part(None, with_line_feeds(text), None, warnings)
        if kind in _HTML_TYPES:
            with time_limit("The page is too long or intricate to convert in time.", cpu_seconds=1.1):
                whole = _of_html(whole, url, whole_page)
        part = _cut(whole, start, max_characters)
    else:
        raise Invalid(f"The URL gives {quoted(kind)}. Only HTML, PDF and text can be read.")
    more = [f"There is more. For it, call again with start {part.next_start}."] if part.next_start else []
    return {
        "url": url,
        "content_type": kind,
        "title": part.title,
        "markdown": part.text,
        "next_start": part.next_start,
        "warnings": more + part.warnings,
    }


def _sniffed(stated: str, body: bytes) -> str:
    """Servers send PDFs under any type, and pages under none."""
    if body.startswith(b"%PDF-"):
        return "application/pdf"
    if stated not in _VAGUE_TYPES and (stated != "application/pdf" or _pdf.is_pdf(body)):
        return stated
    if _STARTS_AS_HTML.match(body):
        return "text/html"
    return (stated or "application/octet-stream") if _BINARY.search(body[:1024]) else "text/plain"


def _of_pdf(body: bytes, start: int, max_characters: int) -> _Part:
    pages = _pdf.read(body, start + 1, max_characters=max_characters)
    next_start = pages.last_page if pages.last_page < pages.page_count else None
    return _Part(pages.title, pages.text, next_start, pages.warnings)


def _cut(whole: _Part, start: int, max_characters: int) -> _Part:
    text, end = whole.text, start + max_characters
    if start and start >= len(text):
        raise Invalid(f"start is past the end of the page, which has {len(text):,} characters.")
    if end >= len(text):
        return whole._replace(text=text[start:])
    end = text.rfind("\n", end - max_characters // 4, end) + 1 or end
    return whole._replace(text=text[start:end], next_start=end)


def _of_html(page: _Part, url: str, whole_page: bool) -> _Part:
    root = _html.read(_NOT_XML.sub(" ", page.text))
    title = " ".join(root.xpath("string((//title[not(ancestor::svg)])[1])").split())[:1000] or None
    base, warnings = _html.base_of(root, url), list(page.warnings)
    for meta in root.iterfind(".//meta[@http-equiv]"):
        onward = re.match(
            r"""[\s\d.]*[;,]\s*(?:url\s*=\s*)?["']?([^"']+)""", meta.get("content", ""), re.IGNORECASE
        )
        if onward and meta.get("http-equiv", "").lower() == "refresh":
            warnings.append(f"The page sends browsers on to {_html.absolute(base, onward[1])[:2000]}")
            break
    has_scripts = root.find(".//script") is not None
    _tidy(root)
    markdown = _html.Writer(markdown=True, base=base).write(root if whole_page else _content(root))
    if has_scripts and len(markdown) < _FEW_CHARACTERS:
        warnings.append("The page has little text. It may need its JavaScript, which is not run.")
    return _Part(title, markdown, None, warnings)


def _tidy(root: Element) -> None:
    """Takes out what would be noise to a model: drawings, images spelled out in Base64, links to scripts."""
    etree.strip_elements(root, "svg", "script", "style", "template", with_tail=False)
    for image in root.iter("img"):
        sources = (image.get(name, "").strip() for name in ("data-src", "src"))  # The first is a lazy one's.
        if source := next((each for each in sources if each and not each.lower().startswith("data:")), None):
            image.set("src", _NOT_XML.sub("", source))
        else:
            image.tag, image.text = "span", _NOT_XML.sub("", image.get("alt", ""))
    for link in root.iter("a"):
        if link.get("href", "").strip().lower().startswith(("javascript:", "data:")):
            link.tag = "span"


def _content(root: Element) -> Element:
    """What the page itself marks as its main part, if it marks one, and without its navigation."""
    for each in root.iter():
        if each.get("role") == "navigation" and each is not root:
            each.tag = "nav"
    for navigation in list(root.iter("nav")):
        if navigation.find(".//main") is not None:  # It was never closed.
            navigation.tag = "div"
    etree.strip_elements(root, "nav", with_tail=False)
    mains = root.findall(".//main") or root.findall(".//*[@role='main']")
    return mains[0] if len(mains) == 1 and any(map(str.strip, mains[0].itertext())) else root
