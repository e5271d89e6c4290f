"""Writing text and bytes in the notations that protocols carry, and reading them back."""

import base64
import binascii
import email.policy
import html
import re
import zlib
from email import quoprimime
from html.entities import codepoint2name
from typing import Annotated, Literal
from urllib.parse import quote, quote_plus, unquote_to_bytes

import ada_url
import base58
import idna
from pydantic import Field
from typing_extensions import TypedDict

from toolbooth.errors import Invalid
from toolbooth_builtins.doubts import warn
from toolbooth_builtins.families import _base32, _binary
from toolbooth_builtins.families._binary import Decoded, InputEncoding, OutputEncoding, fitting
from toolbooth_builtins.families._files import codec
from toolbooth_builtins.registry import tool

# For notations that the standard library works through a byte at a time.
_MAX_SLOW_CHARACTERS = 500_000

Data = Annotated[str, "The data to encode."]
Padding = Annotated[bool, "Whether to end with `=` padding."]
ExtendedHex = Annotated[bool, "Use the base32hex alphabet, 0-9 and A-V."]
Base58Check = Annotated[bool, "Use Base58Check, which ends in a four-byte checksum."]
Domain = Annotated[str, Field(max_length=1000), "The domain name."]
Container = Literal["gzip", "zlib", "deflate"]

_WINDOW_BITS: dict[Container, int] = {"gzip": 31, "zlib": 15, "deflate": -15}
_MAX_GZIP_MEMBERS = 100


class Encoded(TypedDict):
    encoded: str


class Text(TypedDict):
    text: str


@tool("base64-encode", "Encode base64", example={"text": "hello world"})
def base64_encode(
    text: Data,
    url_safe: Annotated[bool, "Use the base64url alphabet, with `-` and `_`."] = False,
    padding: Padding = True,
    input_encoding: InputEncoding = "utf-8",
) -> Encoded:
    """Encode text or bytes as base64 or URL-safe base64url (RFC 4648)."""
    encoded = base64.b64encode(_binary.read(text, input_encoding), b"-_" if url_safe else None).decode()
    return {"encoded": encoded if padding else encoded.rstrip("=")}


@tool("base64-decode", "Decode base64", example={"encoded": "aGVsbG8gd29ybGQ="})
def base64_decode(
    encoded: Annotated[str, "Base64 in either alphabet. Padding is optional, and white space is skipped."],
    output_encoding: OutputEncoding = None,
) -> Decoded:
    """Decode base64 or URL-safe base64url (RFC 4648) to text or bytes."""
    return _binary.decoded(_binary.from_base64(encoded, "encoded"), output_encoding)


@tool("base32-encode", "Encode base32", example={"text": "foobar"})
def base32_encode(
    text: Annotated[Data, Field(max_length=_MAX_SLOW_CHARACTERS)],
    extended_hex: ExtendedHex = False,
    padding: Padding = True,
    input_encoding: InputEncoding = "utf-8",
) -> Encoded:
    """Encode text or bytes as base32 or base32hex (RFC 4648)."""
    encode = base64.b32hexencode if extended_hex else base64.b32encode
    encoded = encode(_binary.read(text, input_encoding)).decode()
    return {"encoded": encoded if padding else encoded.rstrip("=")}


@tool("base32-decode", "Decode base32", example={"encoded": "MZXW6YTBOI======"})
def base32_decode(
    encoded: Annotated[str, "Base32 in either case. Padding is optional, and white space is skipped."],
    extended_hex: ExtendedHex = False,
    output_encoding: OutputEncoding = None,
) -> Decoded:
    """Decode base32 or base32hex (RFC 4648) to text or bytes."""
    return _binary.decoded(_base32.read(encoded, "encoded", extended_hex=extended_hex), output_encoding)


@tool("base58-encode", "Encode base58", example={"text": "Hello World!"})
def base58_encode(
    text: Annotated[Data, Field(max_length=2000)],
    check: Base58Check = False,
    input_encoding: InputEncoding = "utf-8",
) -> Encoded:
    """Encode text or bytes as base58 or Base58Check, in the alphabet of Bitcoin, Solana and IPFS."""
    encode = base58.b58encode_check if check else base58.b58encode
    return {"encoded": encode(_binary.read(text, input_encoding)).decode()}


@tool("base58-decode", "Decode base58", example={"encoded": "2NEpo7TZRRrLZSi2U"})
def base58_decode(
    encoded: Annotated[str, Field(max_length=11_000), "The base58 string."],
    check: Base58Check = False,
    output_encoding: OutputEncoding = None,
) -> Decoded:
    """Decode base58 or Base58Check, such as a Bitcoin or Solana address, to bytes or text."""
    encoded = encoded.strip()
    _binary.refuse_strays(encoded, "[^1-9A-HJ-NP-Za-km-z]", "encoded", "base58")
    try:
        data = base58.b58decode_check(encoded) if check else base58.b58decode(encoded)
    except ValueError:
        raise Invalid("The Base58Check checksum does not match.") from None
    return _binary.decoded(data, output_encoding)


@tool("hex-encode", "Encode hex", example={"text": "hello"})
def hex_encode(
    text: Data,
    separator: Annotated[Literal["", " ", ":"], "What goes between bytes."] = "",
    uppercase: Annotated[bool, "Write A-F in capitals."] = False,
    input_encoding: InputEncoding = "utf-8",
) -> Encoded:
    """Encode text or base64 as hexadecimal bytes (base16, RFC 4648)."""
    data = _binary.read(text, input_encoding)
    encoded = data.hex(separator) if separator else data.hex()
    return {"encoded": fitting(encoded.upper() if uppercase else encoded)}


@tool("hex-decode", "Decode hex", example={"encoded": "68656c6c6f"})
def hex_decode(
    encoded: Annotated[str, "Hex digits. A leading 0x, white space and colons are skipped."],
    output_encoding: OutputEncoding = None,
) -> Decoded:
    """Decode hexadecimal bytes (base16, RFC 4648) to text or base64."""
    return _binary.decoded(_binary.from_hex(encoded, "encoded"), output_encoding)


@tool("url-encode", "Percent-encode text", example={"text": "fish & chips"})
def url_encode(
    text: Annotated[str, "The text to encode, taken as UTF-8."],
    mode: Annotated[
        Literal["component", "path", "form"],
        "component escapes all but letters, digits and `-._~`; path keeps `/` too; form writes a space as +.",
    ] = "component",
) -> Encoded:
    """URL-encode (percent-encode) text for a query string, a path or a form, as RFC 3986 sets out."""
    encoded = quote_plus(text) if mode == "form" else quote(text, safe="/" if mode == "path" else "")
    return {"encoded": fitting(encoded)}


@tool("url-decode", "Percent-decode text", example={"encoded": "fish%20%26%20chips"})
def url_decode(
    encoded: Annotated[str, "The percent-encoded text. A `%` that starts no escape is kept."],
    plus_as_space: Annotated[bool, "Read `+` as a space, as in a form or a query string."] = False,
    output_encoding: OutputEncoding = None,
) -> Decoded:
    """URL-decode text: turn percent escapes such as %20 (RFC 3986) back into characters."""
    if "+" in encoded and not plus_as_space:
        warn("A + was kept. In a query string or a form it means a space: for that, set plus_as_space.")
    return _binary.decoded(_unquote(encoded.replace("+", " ") if plus_as_space else encoded), output_encoding)


def _unquote(text: str) -> bytes:
    if text.count("%") > _MAX_SLOW_CHARACTERS:
        raise Invalid(f"The input has more than {_MAX_SLOW_CHARACTERS} percent signs.")
    return unquote_to_bytes(text)


@tool("html-escape", "Escape HTML", example={"text": '<a href="x">Fish & chips</a>'})
def html_escape(
    text: Annotated[str, "The text to escape."],
    ascii_only: Annotated[bool, "Also write each character outside ASCII as an entity."] = False,
) -> Encoded:
    """Escape text for HTML: encode ampersands, angle brackets and quotes as entities, so that it is safe in
    an element or a quoted attribute."""
    escaped = html.escape(text)
    if ascii_only:
        named = escaped.translate(
            {point: f"&{name};" for point, name in codepoint2name.items() if _same(point)}
        )
        escaped = named.encode("ascii", "xmlcharrefreplace").decode()
    return {"encoded": fitting(escaped)}


def _same(point: int) -> bool:
    """Whether HTML 4's name for a character outside ASCII still means it. `&lang;` and `&rang;` do not."""
    return point > 127 and html.unescape(f"&{codepoint2name[point]};") == chr(point)


@tool("html-unescape", "Decode HTML entities", example={"encoded": "Fish &amp; chips &#8212; &pound;5"})
def html_unescape(
    encoded: Annotated[str, Field(max_length=1_000_000), "Text that holds entities."],
) -> Text:
    """Unescape HTML: decode the named and numeric entities of HTML5, such as &amp; and &#8212;, to text."""
    try:
        return {"text": html.unescape(encoded)}
    except ValueError:
        raise Invalid("A numeric entity has thousands of digits.") from None


@tool("punycode-encode", "Domain name to Punycode", example={"domain": "bücher.example"})
def punycode_encode(domain: Domain) -> Encoded:
    """Convert an internationalised domain name (IDN) to its ASCII xn-- Punycode form, by IDNA 2008 with the
    mapping of UTS 46."""
    try:
        return {"encoded": idna.encode(domain.strip(), uts46=True).decode()}
    except ValueError as error:
        return {"encoded": _as_browsers_have_it(domain, error)}


@tool("punycode-decode", "Punycode to domain name", example={"domain": "xn--bcher-kva.example"})
def punycode_decode(domain: Domain) -> Text:
    """Convert an ASCII xn-- Punycode domain name to the Unicode that it stands for (IDN), by IDNA 2008."""
    try:
        return {"text": idna.decode(domain.strip(), uts46=True)}
    except ValueError as error:
        return {"text": ada_url.idna_to_unicode(_as_browsers_have_it(domain, error))}


def _as_browsers_have_it(domain: str, fault: ValueError) -> str:
    """In ASCII. UTS 46 allows symbols, such as emoji, that IDNA 2008 does not."""
    encoded = ada_url.idna_to_ascii(domain.strip()).decode()
    is_symbol = isinstance(fault, idna.InvalidCodepoint) and "xn--" in encoded
    if not (is_symbol and re.fullmatch(r"(?:[a-z0-9-]{1,63}(?:\.|$))+", encoded)):
        raise Invalid(f"domain is not valid under IDNA 2008: {fault}.") from None
    warn(f"Browsers accept this name, by UTS 46, but IDNA 2008 does not: {fault}.")
    return encoded


@tool("quoted-printable-encode", "Encode quoted-printable", example={"text": "Café = coffee"})
def quoted_printable_encode(
    text: Annotated[str, Field(max_length=_MAX_SLOW_CHARACTERS), "The text to encode, taken as UTF-8."],
) -> Encoded:
    """Encode text as quoted-printable (RFC 2045) for the body of an email, in lines of up to 76 characters
    that end in CRLF."""
    return {"encoded": fitting(quoprimime.body_encode(text.encode().decode("latin-1"), eol="\r\n"))}


@tool("quoted-printable-decode", "Decode quoted-printable", example={"encoded": "Caf=C3=A9 =3D coffee"})
def quoted_printable_decode(
    encoded: Annotated[str, "The quoted-printable text."],
    charset: Annotated[str, Field(max_length=40), "The part's character set, such as iso-8859-1."] = "utf-8",
) -> Text:
    """Decode the quoted-printable (RFC 2045) body of an email, with its =C3=A9 escapes and soft line breaks,
    to text."""
    _binary.refuse_strays(encoded, r"=(?![0-9A-Fa-f]{2}|[ \t]*+(?:\r?\n|\Z))", "encoded", "quoted-printable")
    # Mail relays may pad a line, so white space at its end is never data.
    data = binascii.a2b_qp(re.sub(rb"(?<![ \t])[ \t]++(?=\r?\n|\Z)", b"", encoded.encode()))
    try:
        return {"text": fitting(data.decode(codec(charset)))}
    except UnicodeDecodeError as error:
        raise Invalid(f"Byte {error.start + 1} of the result is not {charset}. Name its charset.") from None


@tool("mime-header-decode", "Decode an email header", example={"encoded": "=?UTF-8?B?Q2Fmw6k=?= menu"})
def mime_header_decode(
    encoded: Annotated[str, Field(max_length=5000), "The header's value, without its name."],
) -> Text:
    """Decode the MIME encoded words (RFC 2047), such as =?UTF-8?B?...?=, in an email's subject line or
    another header. A byte that cannot be read becomes U+FFFD."""
    return {"text": str(email.policy.default.header_factory("subject", re.sub(r"\r?\n", "", encoded)))}


class Compressed(TypedDict):
    base64: str
    original_bytes: int
    compressed_bytes: int


@tool("gzip-compress", "Compress with gzip", example={"text": "hello hello hello hello hello hello"})
def gzip_compress(
    text: Annotated[str, "The data to compress."],
    format: Annotated[Container, "The container. deflate is the bare stream."] = "gzip",
    input_encoding: InputEncoding = "utf-8",
) -> Compressed:
    """Compress text or bytes with gzip (RFC 1952), zlib (RFC 1950) or raw deflate (RFC 1951), and give the
    result as base64 with its size."""
    data = _binary.read(text, input_encoding)
    packed = zlib.compress(data, wbits=_WINDOW_BITS[format])
    encoded = base64.b64encode(packed).decode()
    return {"base64": encoded, "original_bytes": len(data), "compressed_bytes": len(packed)}


@tool("gzip-decompress", "Decompress gzip", example={"base64": "H4sIAAAAAAAAA8tIzcnJBwCGphA2BQAAAA=="})
def gzip_decompress(
    base64: Annotated[str, "The compressed bytes, in base64."],
    format: Annotated[Container, "The container. deflate is the bare stream."] = "gzip",
    output_encoding: OutputEncoding = None,
) -> Decoded:
    """Decompress (gunzip, inflate) base64 data packed with gzip (RFC 1952), zlib (RFC 1950) or raw deflate
    (RFC 1951), to text or bytes of up to 4 MB."""
    packed, data = _binary.from_base64(base64, "base64"), b""
    for _ in range(_MAX_GZIP_MEMBERS):
        stream = zlib.decompressobj(_WINDOW_BITS[format])
        try:
            data += stream.decompress(packed, _binary.MAX_RESULT_BYTES + 1 - len(data))
        except zlib.error as error:
            raise Invalid(f"The data is not valid {format}: {str(error).rpartition(': ')[2]}.") from None
        if len(data) > _binary.MAX_RESULT_BYTES:
            raise Invalid("The data would exceed 4 MB when decompressed.")
        if not stream.eof:
            raise Invalid(f"The {format} data is cut short.")
        if not (packed := stream.unused_data):
            return _binary.decoded(data, output_encoding)
        if format != "gzip":
            raise Invalid(f"{len(packed)} bytes follow the end of the {format} data.")
    raise Invalid(f"The gzip data has more than {_MAX_GZIP_MEMBERS} members.")


class DataUri(TypedDict):
    uri: str


class Embedded(Decoded):
    media_type: str


@tool("data-uri-encode", "Make a data URI", example={"text": "<svg/>", "media_type": "image/svg+xml"})
def data_uri_encode(
    text: Annotated[str, "The content."],
    media_type: Annotated[
        str,
        Field(
            max_length=200, pattern=r"^[A-Za-z0-9.+_-]+/[A-Za-z0-9.+_-]+(; ?[A-Za-z0-9_-]+=[!$-+.0-9A-~-]+)*$"
        ),
        "The content's MIME type, with any parameters.",
    ] = "text/plain;charset=utf-8",
    input_encoding: InputEncoding = "utf-8",
) -> DataUri:
    """Make a base64 data: URI (RFC 2397), to embed an SVG, an image or text inline in HTML or CSS."""
    content = base64.b64encode(_binary.read(text, input_encoding)).decode()
    return {"uri": f"data:{media_type.replace(' ', '')};base64,{content}"}


@tool("data-uri-decode", "Read a data URI", example={"uri": "data:text/plain;base64,aGVsbG8="})
def data_uri_decode(
    uri: Annotated[str, "The data: URI."], output_encoding: OutputEncoding = None
) -> Embedded:
    """Extract the content and the MIME type of a data: URI (RFC 2397), base64 or percent-encoded."""
    if not (match := re.match(r"(?is)data:([^,]{0,1000}),(.*)", uri.strip().partition("#")[0])):
        raise Invalid("uri must start with `data:`, an optional media type and a comma.")
    media_type, in_base64 = re.subn(r"(?i); *base64$", "", match[1].strip())
    data = _unquote(match[2])
    if in_base64:
        data = _binary.from_base64(data.decode("latin-1"), "The content")
    if media_type.startswith(";") or not media_type:
        media_type = "text/plain" + (media_type or ";charset=US-ASCII")
    return {"media_type": media_type, **_binary.decoded(data, output_encoding)}
