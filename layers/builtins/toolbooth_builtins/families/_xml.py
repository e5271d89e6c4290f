"""Reading XML that loads nothing and expands nothing."""

import re
from contextlib import suppress
from typing import NoReturn
from xml.parsers import expat

from lxml import etree

from toolbooth.errors import Invalid
from toolbooth_builtins.families._bounds import Excessive, quoted
from toolbooth_builtins.families._files import Source, text_of, with_line_feeds

Element = etree._Element

_ENCODING = re.compile(rb"""\A\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
_LATE_DECLARATION = re.compile(r"\A(\s+)(<\?xml\s[^>]*>)")


class _PrologEnded(Exception):
    pass


def read(source: Source, *, forgiving: bool = True) -> Element:
    """`forgiving` lets through the space that pasting leaves before a declaration."""
    text = with_line_feeds(text_of(source, _ENCODING))
    if forgiving:
        text = _LATE_DECLARATION.sub(r"\2\1", text)
    _inspect_prolog(text)
    # The text is decoded by now, so the encoding that it declares no longer applies.
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, load_dtd=False, no_network=True, strip_cdata=False
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        if error.code == etree.ErrorTypes.ERR_NO_MEMORY:
            raise MemoryError from None
        if "Excessive depth" in error.msg:
            raise Excessive("The XML is nested deeper than 256 levels.") from None
        raise Invalid(f"The text is not well-formed XML: {error.msg[-300:]}.") from None
    for entry in parser.error_log:
        if entry.type_name == "WAR_UNDECLARED_ENTITY":
            raise Invalid(
                f"Line {entry.line} of the XML uses an entity from an external DTD, which is never loaded: "
                f"{entry.message[:100]}. Write the character itself."
            )
    return root


def _inspect_prolog(text: str) -> None:
    """Expat reports each declaration as it comes, so an entity is refused before anything can use it."""

    def refuse(name: str, _parameter: bool, value: str | None, *_: object) -> NoReturn:
        kind = "external entity" if value is None else "entity"
        raise Invalid(
            f"Line {parser.CurrentLineNumber} of the XML declares the {kind} {quoted(name)}. Entities are "
            "refused, since they can expand without bound or read files. Write its text in place."
        )

    def refuse_reference(name: str, _parameter: bool) -> NoReturn:
        raise Invalid(f"Line {parser.CurrentLineNumber} of the XML uses the external entity {quoted(name)}.")

    def stop(*_: object) -> NoReturn:
        raise _PrologEnded

    parser = expat.ParserCreate()
    # With no handler for external entities this loads nothing. It only has skipped references reported.
    parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
    parser.EntityDeclHandler = refuse
    parser.SkippedEntityHandler = refuse_reference
    parser.StartElementHandler = stop
    try:
        with suppress(_PrologEnded):
            parser.Parse(text, True)
    except expat.ExpatError as error:
        raise Invalid(f"The text is not well-formed XML: {error}.") from None
