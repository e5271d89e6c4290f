"""Reading HTML, however untidy, and writing what it shows as plain text or Markdown."""

import re
from collections.abc import Iterator
from itertools import groupby
from urllib.parse import quote, urljoin

from lxml import etree

from toolbooth.errors import Invalid
from toolbooth_builtins.doubts import warn
from toolbooth_builtins.families._bounds import Room
from toolbooth_builtins.families._files import Source, text_of, with_line_feeds

Element = etree._Element

CHARSET = re.compile(rb"""<(?:meta|\?xml)[^<>]*?(?:charset|encoding)\s*=\s*["']?([\w.:-]+)""", re.IGNORECASE)

_UNSEEN = {"script", "style", "template", "title", "iframe", "noembed", "noframes", "desc"}
_HEADINGS = {f"h{level}" for level in range(1, 7)}
_BLOCKS = _HEADINGS | {
    *("address", "article", "aside", "blockquote", "body", "caption", "center", "dd", "details", "div", "dl"),
    *("dt", "fieldset", "figcaption", "figure", "footer", "form", "head", "header", "hr", "html", "legend"),
    *("li", "main", "nav", "ol", "option", "p", "pre", "section", "summary", "table", "td", "th", "tr", "ul"),
}
_EMPHASIS = {"b": "**", "strong": "**", "i": "*", "em": "*", "s": "~~", "del": "~~", "strike": "~~"}
_SPACES = re.compile(r"[ \t\n\r\f]+")
_INLINE_MARK = re.compile(r"[\\`*\[\]<~]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w{1,32};)")
_LINE_MARK = re.compile(r"^(?:[0-9]{1,9}(?=[.)](?: |$))|(?=[#>=+|-]))", re.MULTILINE)


def read(source: Source) -> Element:
    if isinstance(source, str) and re.fullmatch(r"\s*+https?://[^\s<]++\s*+", source):
        warn("The HTML is only a URL, which was read as text and not fetched. Send the page itself.")
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(with_line_feeds(text_of(source, CHARSET)).encode(), parser)
    except etree.XMLSyntaxError:  # The parser recovers from everything but a lack of memory.
        raise MemoryError from None
    if fatal := parser.error_log.filter_from_fatals():  # The parser stops there, and the rest would be lost.
        cause = "it is nested deeper than 256 levels" if "depth" in fatal[0].message else fatal[0].message
        raise Invalid(f"The HTML cannot be read past line {fatal[0].line}: {cause.strip()}.")
    if root is None:
        return etree.Element("html")
    root.extend(list(root.itersiblings()))  # What follows </html>, which browsers show.
    return root


def base_of(root: Element, url: str | None) -> str:
    stated = root.find(".//base[@href]")
    return absolute(url or "", "" if stated is None else stated.get("href", ""))


def absolute(base: str, address: str) -> str:
    try:
        return urljoin(base, address.strip())
    except ValueError:
        return address


def grid(table: Element, room: Room) -> list[list[Element | None]]:
    """The table's cells, with one that spans rows or columns in each place that it covers."""
    rows = _rows(table)
    places: list[dict[int, Element]] = [{} for _ in rows]
    for index, row in enumerate(rows):
        column = 0
        for cell in row.iterchildren("td", "th"):
            while column in places[index]:
                column += 1
            across = min(_number(cell, "colspan", 1), 1000) or 1
            for below in range(index, min(index + (_number(cell, "rowspan", 1) or len(rows)), len(rows))):
                if rows[below].getparent() is not row.getparent():
                    break
                room.take(3 * across)
                places[below].update(dict.fromkeys(range(column, column + across), cell))
            column += across
    width = max((max(row) + 1 for row in places if row), default=0)
    room.take(width * len(rows))
    return [[row.get(column) for column in range(width)] for row in places if row]


def _rows(element: Element) -> list[Element]:
    """A form or other stray element may stand between a table and its rows."""
    children = (child for child in element if child.tag != "table")
    return [row for child in children for row in ([child] if child.tag == "tr" else _rows(child))]


def _number(element: Element, name: str, default: int) -> int:
    digits = re.match(r"\s*([0-9]{1,8})", element.get(name, ""))
    return int(digits[1]) if digits else default


class Writer:
    def __init__(self, *, markdown: bool = False, base: str = "") -> None:
        self._markdown = markdown
        self._base = base
        self._room = Room()
        self._placed: set[Element] = set()

    def write(self, element: Element) -> str:
        return "\n\n".join(self._blocks(element))

    def line(self, element: Element) -> str:
        return _SPACES.sub(" ", self.write(element))

    def _blocks(self, element: Element) -> list[str]:
        blocks = []
        for is_block, pieces in groupby(self._pieces(element), key=lambda piece: piece[0]):
            texts = [text for _, text in pieces]
            blocks += texts if is_block else [self._paragraph("".join(texts))]
        return [block for block in blocks if block.strip()]

    def _pieces(self, element: Element) -> Iterator[tuple[bool, str]]:
        """Finished blocks, marked true, and runs of inline text."""
        text = self._text(element.text)
        for child in element:
            if self._markdown and child.tag == "a" and text.endswith("!"):  # It would make the link an image.
                text = f"{text[:-1]}\\!"
            yield False, text
            if child.tag in _BLOCKS:
                yield True, "" if child in self._placed else self._block(child)
            elif child.tag not in _UNSEEN:
                yield from self._inline(child)
            text = self._text(child.tail)
        yield False, text

    def _text(self, text: str | None) -> str:
        text = _SPACES.sub(" ", text) if text else ""
        return _INLINE_MARK.sub(r"\\\g<0>", text) if self._markdown and text else text

    def _paragraph(self, text: str) -> str:
        text = re.sub(" ?\n ?", "\n", re.sub("  +", " ", text)).strip(" \n")
        return _LINE_MARK.sub(r"\g<0>\\", text).replace("\n", "\\\n") if self._markdown else text

    def _inline(self, element: Element) -> Iterator[tuple[bool, str]]:
        tag = element.tag
        if tag == "br":
            yield False, "\n"
        elif self._markdown and tag == "img":
            yield False, f"![{self._text(element.get('alt'))}]({self._address(element, 'src')})"
        elif self._markdown and tag == "code" and element.find(".//pre") is None:
            code = _SPACES.sub(" ", "".join(element.itertext()))
            fence, pad = _fence(code, 1), " " * ("`" in code)
            yield False, f"{fence}{pad}{code}{pad}{fence}" if code.strip() else code
        elif self._markdown and tag == "a" and element.get("href") is not None:
            pieces = list(self._pieces(element))
            label = "".join(f" {text} ".replace("\n", " ") if block else text for block, text in pieces)
            yield False, _around(label, "[", f"]({self._address(element, 'href')})")
        elif self._markdown and tag in _EMPHASIS:
            for is_block, run in groupby(self._pieces(element), key=lambda piece: piece[0]):
                text = ("\n\n" if is_block else "").join(text for _, text in run)
                yield is_block, text if is_block else _around(text, _EMPHASIS[tag], _EMPHASIS[tag])
        else:
            yield from self._pieces(element)

    def _address(self, element: Element, name: str) -> str:
        address = self._room.text(absolute(self._base, element.get(name, "")))
        return re.sub(r"[\s()<>\\]", lambda mark: quote(mark[0]), address)

    def _block(self, element: Element) -> str:
        tag = element.tag
        if tag == "pre":
            return self._preformatted(element)
        if tag in ("ul", "ol"):
            return self._list(element)
        if (
            tag == "table" and element.find(".//table") is None
        ):  # One that holds another only lays out a page.
            return self._table(element)
        text = self.write(element)
        if not self._markdown:
            return text
        if tag in _HEADINGS and text:
            return f"{'#' * int(tag[1])} {_one_line(text, ' ')}"
        if tag == "blockquote" and text:
            return self._indented(text, "> ", "> ")
        return "---" if tag == "hr" else text

    def _preformatted(self, element: Element) -> str:
        code = "".join(_verbatim(element)).removeprefix("\n").removesuffix("\n")
        if not self._markdown:
            return code
        classes = " ".join(each.get("class", "") for each in element.iter("pre", "code"))
        language = re.search(r"\blang(?:uage)?-([\w+#-]+)", classes)
        fence = _fence(code, 3)
        return f"{fence}{language[1] if language else ''}\n{code}\n{fence}"

    def _list(self, element: Element) -> str:
        items, number, margin = [self._paragraph(self._text(element.text))], _number(element, "start", 1), ""
        for child in element:
            if child.tag == "li":
                marker = f"{number}. " if element.tag == "ol" else "- "
                number, margin = number + 1, " " * len(marker)
                first, *rest = self._blocks(child) or [""]
                # A list directly under an item's text needs no blank line before it.
                text = first + "".join(("\n" if b.startswith(("- ", "1. ")) else "\n\n") + b for b in rest)
                items.append(self._indented(text, marker, margin))
            elif child.tag not in _UNSEEN and (text := self._block(child)):
                items.append(self._indented(text, margin, margin))
            items.append(self._paragraph(self._text(child.tail)))
        return "\n".join(filter(None, items))

    def _table(self, table: Element) -> str:
        cells = grid(table, self._room)
        texts = {cell: self.write(cell) for row in cells for cell in row if cell is not None}
        rows = [[self._room.text(texts[cell]) if cell is not None else "" for cell in row] for row in cells]
        if not self._markdown:
            lines = ["\t".join(_SPACES.sub(" ", cell) for cell in row) for row in rows]
        else:
            rows[1:1] = [["---"] * len(rows[0])] if rows else []
            escaped = ([_one_line(re.sub(r"\\?\|", r"\\|", cell), "<br>") for cell in row] for row in rows)
            lines = [f"| {' | '.join(row)} |" for row in escaped]
        # A caption, or anything else that is in no cell, goes above, as browsers put it.
        self._placed.update(texts)
        rest = self.write(table)
        self._placed.difference_update(texts)
        return "\n\n".join(filter(None, [rest, "\n".join(lines)]))

    def _indented(self, text: str, first: str, others: str) -> str:
        self._room.take(len(others) * text.count("\n"))
        head, *rest = text.split("\n")
        return "\n".join([first + head, *(others + line if line else others.rstrip() for line in rest)])


def _verbatim(element: Element) -> Iterator[str]:
    yield "\n" if element.tag == "br" else element.text or ""
    for child in element:
        if child.tag not in _UNSEEN:
            yield from _verbatim(child)
        yield child.tail or ""


def _around(text: str, opening: str, closing: str) -> str:
    """Markdown's marks must touch the words, so spaces go outside them."""
    core = text.strip()
    return text.replace(core, f"{opening}{core}{closing}", 1) if core else text


def _one_line(text: str, separator: str) -> str:
    return re.sub(r"\\\n|\n+", separator, text)


def _fence(code: str, shortest: int) -> str:
    return "`" * max(shortest, max(map(len, re.findall("`+", code)), default=0) + 1)
