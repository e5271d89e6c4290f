"""Converting, checking, formatting and querying XML."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Annotated, Any, Literal
from xml.sax.saxutils import escape, quoteattr

import regex
from lxml import etree
from pydantic import Field
from typing_extensions import TypedDict

from toolbooth.errors import Invalid
from toolbooth_builtins.families import _xml
from toolbooth_builtins.families._bounds import Room, joined, quoted, time_limit
from toolbooth_builtins.families._documents import Converted, as_text, check_depth
from toolbooth_builtins.families._files import Source
from toolbooth_builtins.families._json_text import AnyValue
from toolbooth_builtins.families._verdicts import Verdict, verdict
from toolbooth_builtins.families._xml import Element
from toolbooth_builtins.registry import tool

Text = Annotated[Source, "The XML text, or a file that holds it."]
Indent = Annotated[int, Field(ge=0, le=8), "Spaces for each level, or 0 to minify."]

_EXAMPLE = '<order id="7"><item>tea</item><item>pie</item></order>'
_XML = "http://www.w3.org/XML/1998/namespace"
_SPACE = " \t\r\n"
_NAME = regex.compile(r"[\p{L}_][\w.\-]*+(?::[\p{L}_][\w.\-]*+)?")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Written(TypedDict):
    xml: str


@tool("xml-validate", "Validate XML", example={"xml": "<a><b></a>"})
def validate(xml: Text) -> Verdict:
    """Check whether XML 1.0 is well-formed, namespaces included, and get the line and column of an error.
    No DTD or schema is applied, and a declared entity counts as an error."""
    return verdict(lambda: _xml.read(xml, forgiving=False))


@tool("xml-to-json", "XML to JSON", example={"xml": _EXAMPLE})
def to_json(
    xml: Text,
    arrays: Annotated[list[str] | None, "Names of elements that are a list even when there is one."] = None,
    style: Annotated[
        Literal["object", "jsonml"], "jsonml gives [name, attributes, children...], and keeps all order."
    ] = "object",
) -> Converted:
    """Parse XML, such as RSS or SOAP, into JSON. Attributes become @name keys, text beside them #text, and
    repeated elements a list. Every value stays text. Entity declarations are refused."""
    root = _xml.read(xml)
    warnings = set()
    if root.xpath("boolean(//comment() | //processing-instruction())") or root.getroottree().docinfo.doctype:
        warnings.add("Comments, processing instructions and any DOCTYPE, with its defaults, are left out.")
    with time_limit("The XML takes too long to convert. Send less of it.", cpu_seconds=1.1):
        data = (
            _jsonml(root, 1)
            if style == "jsonml"
            else {_name(root): _object(root, set(arrays or ()), warnings, 1)}
        )
    return {"data": data, "warnings": sorted(warnings)}


def _object(element: Element, arrays: set[str], warnings: set[str], depth: int) -> Any:
    check_depth(depth, "The XML")
    members: dict[str, Any] = {f"@{name}": value for name, value in _attributes(element).items()}
    content = _content(element)
    children = [(_name(child), child) for child in content if not isinstance(child, str)]
    texts = [text for text in content if isinstance(text, str) and (not children or text.strip(_SPACE))]
    if not members and not children:
        return texts[0] if texts else None
    grouped: dict[str, list[Any]] = {}
    for name, child in children:
        grouped.setdefault(name, []).append(_object(child, arrays, warnings, depth + 1))
    if (texts and children) or len(list(groupby(name for name, _ in children))) > len(grouped):
        warnings.add(
            "Text or elements of different names alternate, and only the style jsonml keeps that order."
        )
    if texts:
        grouped["#text"] = texts
    return members | {
        name: each if len(each) > 1 or name in arrays else each[0] for name, each in grouped.items()
    }


def _jsonml(element: Element, depth: int) -> list[Any]:
    check_depth(depth, "The XML")
    attributes = _attributes(element)
    content = (each if isinstance(each, str) else _jsonml(each, depth + 1) for each in _content(element))
    return [_name(element), *([attributes] if attributes else []), *content]


def _content(element: Element) -> list[str | Element]:
    """Child elements, and the runs of text between them, which a comment does not divide."""
    content: list[str | Element] = []
    run = [element.text or ""]
    for child in element:
        if isinstance(child.tag, str):
            content += ["".join(run), child]
            run = []
        run.append(child.tail or "")
    return [each for each in (*content, "".join(run)) if each != ""]


def _name(element: Element) -> str:
    local = str(element.tag).rpartition("}")[2]
    return f"{element.prefix}:{local}" if element.prefix else local


def _attributes(element: Element) -> dict[str, str]:
    """As they were written, with the namespaces that this element declares."""
    attributes, scope = {}, element.nsmap
    if scope:
        parent = element.getparent()
        inherited = {} if parent is None else parent.nsmap
        for prefix, uri in scope.items():
            if inherited.get(prefix) != uri:
                attributes[f"xmlns:{prefix}" if prefix else "xmlns"] = uri
    for key, value in element.items():
        uri, _, name = key[1:].rpartition("}") if key[0] == "{" else ("", "", key)
        prefix = uri and ("xml" if uri == _XML else next(p for p in scope if p and scope[p] == uri))
        attributes[f"{prefix}:{name}" if prefix else name] = value
    return attributes


@tool("json-to-xml", "JSON to XML", example={"data": {"order": {"@id": 7, "item": ["tea", "pie"]}}})
def from_json(
    data: Annotated[AnyValue, "The JSON value. An object with one key names the root element itself."],
    root: Annotated[
        str | None, "The name of an element to put around it. By default root, if needed."
    ] = None,
    indent: Indent = 2,
) -> Written:
    """Write JSON as XML. Keys become elements, @name keys attributes and #text text. A list repeats its
    element, and null or an empty list is an empty element."""
    name = root or "root"
    if not root and isinstance(data, dict) and len(data) == 1:
        [(key, member)] = data.items()
        if not isinstance(member, list) and not key.startswith(("@", "#")):
            name, data = key, member
    with time_limit("The data takes too long to write as XML. Send less of it.", cpu_seconds=1.1):
        return format_xml(joined(_markup(name, data)), indent)


def _markup(name: str, value: Any) -> Iterator[str]:
    if not isinstance(value, dict):
        value = {"item" if isinstance(value, list) else "#text": value}
    yield f"<{_checked_name(name)}"
    for key, member in value.items():
        if key.startswith("@"):
            yield f" {_checked_name(key[1:])}={quoteattr(_checked_text(member))}"
    yield ">"
    for key, member in value.items():
        for item in member if isinstance(member, list) else [member]:
            if key == "#text":
                yield escape(_checked_text(item), {"\r": "&#13;"})
            elif not key.startswith("@"):
                yield from _markup(key, item)
        if member == [] and not key.startswith(("@", "#")):
            yield f"<{_checked_name(key)}/>"
    yield f"</{name}>"


def _checked_name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise Invalid(f"{quoted(name)} cannot be an XML name, which starts with a letter and has no spaces.")
    return name


def _checked_text(value: Any) -> str:
    text = as_text(value)
    if found := _FORBIDDEN.search(text):
        raise Invalid(f"{quoted(text)} holds U+{ord(found[0]):04X}, which XML 1.0 cannot hold.")
    return text


@tool("xml-format", "Format or minify XML", example={"xml": _EXAMPLE})
def format_xml(xml: Text, indent: Indent = 2) -> Written:
    """Pretty-print (indent) or minify XML. Comments, CDATA, elements that hold text and those marked
    xml:space="preserve" stay as they are. A declaration is rewritten to say UTF-8."""
    root = _xml.read(xml)
    _indent(root, "\n" if indent else "", " " * indent, Room())
    tree = root.getroottree()
    standalone = tree.docinfo.standalone  # None only where there was no declaration.
    text = etree.tostring(
        tree, encoding="UTF-8", xml_declaration=standalone is not None, standalone=standalone or None
    )
    return {"xml": Room().text(text.decode())}


def _indent(element: Element, margin: str, step: str, room: Room) -> None:
    if not len(element) or element.get(f"{{{_XML}}}space") == "preserve":
        return
    if any(text and text.strip(_SPACE) for text in (element.text, *(child.tail for child in element))):
        return
    room.take(len(element) * len(margin + step))
    element.text = margin + step or None
    for child in element:
        _indent(child, margin + step, step, room)
        child.tail = margin + step or None
    element[-1].tail = margin or None


class Node(TypedDict):
    text: str
    xml: str | None


class Selected(TypedDict):
    value: bool | int | float | str | None
    nodes: list[Node]
    count: int
    warnings: list[str]


@tool("xml-xpath", "Query XML with XPath", example={"xml": _EXAMPLE, "xpath": "/order[@id=7]/item"})
def query(
    xml: Text,
    xpath: Annotated[str, Field(max_length=2000), "The XPath 1.0 expression."],
    namespaces: Annotated[
        dict[str, str] | None, "URIs by prefix, beside the document's own. Its default namespace is d."
    ] = None,
    limit: Annotated[int, Field(ge=1, le=20_000), "The most nodes to list."] = 1000,
) -> Selected:
    """Select elements, attributes or text from XML with an XPath 1.0 query. An expression such as count(//a)
    answers a value, and any other answers nodes."""
    root = _xml.read(xml)
    declared: dict[str, str] = {}
    events: Iterable[Any] = etree.iterwalk(root, events=("start-ns",))
    for _, (prefix, uri) in events:
        if uri:
            declared.setdefault(prefix or "", uri)
    default = declared.pop("", None)
    prefixes = ({"d": default} if default else {}) | declared | (namespaces or {})
    try:
        found = etree.XPath(xpath, namespaces=prefixes, regexp=False, smart_strings=False)(root.getroottree())
    except (etree.XPathError, ValueError, TypeError) as error:
        raise Invalid(f"The XPath 1.0 expression or its namespaces cannot be used: {error}.") from None
    warnings = []
    if default and not found:
        warnings.append("The XML has a default namespace. Write d:name to select an element in it.")
    if isinstance(found, list):
        nodes = list(map(Room().value, map(_node, found[:limit])))
        return {"value": None, "nodes": nodes, "count": len(found), "warnings": warnings}
    if isinstance(found, float):
        if not math.isfinite(found):
            raise Invalid("The expression's value is not a finite number. A node in it may not be a number.")
        found = int(found) if found.is_integer() else found
    return {"value": Room().value(found), "nodes": [], "count": 0, "warnings": warnings}


def _node(found: Any) -> Node:
    if isinstance(found, str | tuple):  # A namespace comes as its prefix and URI.
        return {"text": found if isinstance(found, str) else found[1], "xml": None}
    text = "".join(found.itertext()) if isinstance(found.tag, str) else found.text or ""
    return {"text": text, "xml": etree.tostring(found, encoding="unicode", with_tail=False)}
