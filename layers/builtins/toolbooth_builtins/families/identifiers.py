"""Making and reading identifiers: UUIDs, ULIDs, random secrets and semantic versions."""

import math
import re
import secrets
import string
import uuid
from contextlib import suppress
from typing import Annotated, Literal

from pydantic import Field
from semver import Version
from typing_extensions import TypedDict

from toolbooth import clock, ids
from toolbooth.errors import Invalid
from toolbooth_builtins.doubts import warn
from toolbooth_builtins.families import _binary, _npm_ranges
from toolbooth_builtins.registry import tool

Count = Annotated[int, Field(ge=1, le=1000), "How many to make."]
SecretCount = Annotated[int, Field(ge=1, le=100), "How many to make."]
VersionText = Annotated[str, Field(max_length=256)]
OneVersion = Annotated[VersionText, "A semantic version, with or without a leading v. 1.2 is 1.2.0."]
Alphabet = Literal["alphanumeric", "hex", "base64url", "digits", "crockford"]

_CROCKFORD = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_ALPHABETS: dict[Alphabet, str] = {
    "alphanumeric": string.ascii_letters + string.digits,
    "hex": "0123456789abcdef",
    "base64url": string.ascii_letters + string.digits + "-_",
    "digits": string.digits,
    "crockford": _CROCKFORD,
}
_LOOK_ALIKES = "0O1Il|"
_NAMESPACES = {
    "dns": uuid.NAMESPACE_DNS,
    "url": uuid.NAMESPACE_URL,
    "oid": uuid.NAMESPACE_OID,
    "x500": uuid.NAMESPACE_X500,
}
_VARIANTS = {
    uuid.RESERVED_NCS: "ncs",
    uuid.RFC_4122: "rfc9562",
    uuid.RESERVED_MICROSOFT: "microsoft",
    uuid.RESERVED_FUTURE: "future",
}
# Versions 1 and 6 count tenths of a microsecond from 15 October 1582.
_GREGORIAN_EPOCH_MS = -12_219_292_800_000
_TICKS_PER_MS = 10_000


class Uuids(TypedDict):
    uuids: list[str]


@tool("uuid-generate", "Generate UUIDs", example={"version": 7, "count": 2})
def uuid_generate(
    version: Annotated[Literal[4, 7], "4 is wholly random; 7 starts with the time, and so sorts by it."] = 4,
    count: Count = 1,
) -> Uuids:
    """Generate new UUIDs (GUIDs): random version 4, or time-ordered version 7 (RFC 9562)."""
    made = [str(uuid.uuid4()) if version == 4 else ids.new_id() for _ in range(count)]
    return {"uuids": made if version == 4 else sorted(made)}


class Uuid(TypedDict):
    uuid: str


@tool("uuid-from-name", "Name-based UUID", example={"name": "www.example.com", "namespace": "dns"})
def uuid_from_name(
    name: Annotated[str, "The name, taken as UTF-8."],
    namespace: Annotated[str, Field(max_length=100), "dns, url, oid, x500, or a UUID of your own."],
    version: Annotated[Literal[3, 5], "5 uses SHA-1, and 3 uses MD5."] = 5,
) -> Uuid:
    """Compute a deterministic UUID, version 5 or 3 (RFC 9562), from a namespace and a name. The same name
    always gives the same ID."""
    space = _NAMESPACES.get(namespace.lower()) or _uuid(namespace, "namespace, unless dns, url, oid or x500,")
    return {"uuid": str((uuid.uuid5 if version == 5 else uuid.uuid3)(space, name))}


class UuidFacts(Uuid):
    version: int | None
    variant: str
    time: str | None
    unix_ms: int | None


@tool("uuid-inspect", "Inspect a UUID", example={"uuid": "017f22e2-79b0-7cc3-98c4-dc0c0c07398f"})
def uuid_inspect(
    uuid: Annotated[str, Field(max_length=100), "The UUID: plain, without hyphens, in braces or as a URN."],
) -> UuidFacts:
    """Parse a UUID (RFC 9562) for its canonical form, version and variant, and for the timestamp inside a
    version 1, 6 or 7."""
    parsed = _uuid(uuid, "uuid")
    unix_ms = None
    if parsed.version == 7:
        unix_ms = parsed.int >> 80
    elif parsed.version in (1, 6):
        ticks = parsed.time if parsed.version == 1 else parsed.int >> 80 << 12 | parsed.int >> 64 & 0xFFF
        unix_ms = _GREGORIAN_EPOCH_MS + ticks // _TICKS_PER_MS
    return {
        "uuid": str(parsed),
        "version": parsed.version,
        "variant": _VARIANTS[parsed.variant],
        "time": _iso(unix_ms),
        "unix_ms": unix_ms,
    }


def _uuid(text: str, subject: str) -> uuid.UUID:
    # The standard library alone would take underscores, signs and stray hyphens too.
    digits = text.strip().lower().removeprefix("urn:uuid:").strip("{}")
    if not re.fullmatch(r"[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}", digits):
        raise Invalid(f"{subject} must be 32 hex digits, in groups of 8-4-4-4-12.")
    return uuid.UUID(digits)


def _iso(unix_ms: int | None) -> str | None:
    with suppress(OverflowError):  # 48 bits of milliseconds reach past the year 9999.
        return None if unix_ms is None else clock.iso(unix_ms)
    return None


class Ulids(TypedDict):
    ulids: list[str]


@tool("ulid-generate", "Generate ULIDs", example={"count": 2})
def ulid_generate(
    count: Count = 1,
    unix_ms: Annotated[
        Annotated[int, Field(ge=0, lt=2**48)] | None, "Their time, in Unix milliseconds. By default, now."
    ] = None,
) -> Ulids:
    """Generate ULIDs: unique IDs of 26 characters that sort by the time when they were made."""
    if unix_ms and 10**9 <= unix_ms < 10**10:
        warn("unix_ms was read as milliseconds, a time in 1970. If it is seconds, multiply it by 1000.")
    moment = clock.now_ms() if unix_ms is None else unix_ms
    numbers = sorted(moment << 80 | secrets.randbits(80) for _ in range(count))
    return {"ulids": ["".join(_CROCKFORD[n >> shift & 31] for shift in range(125, -1, -5)) for n in numbers]}


class UlidFacts(TypedDict):
    time: str | None
    unix_ms: int
    uuid: str


@tool("ulid-inspect", "Inspect a ULID", example={"ulid": "01ARZ3NDEKTSV4RRFFQ69G5FAV"})
def ulid_inspect(ulid: Annotated[str, Field(max_length=100), "The ULID, in either case."]) -> UlidFacts:
    """Decode the timestamp inside a ULID, and convert the ULID to a UUID."""
    ulid = ulid.strip()
    _binary.refuse_strays(ulid, f"[^{_CROCKFORD}{_CROCKFORD.lower()}]", "ulid", "Crockford's base32")
    if len(ulid) != 26:
        raise Invalid(f"A ULID has 26 characters, and this has {len(ulid)}.")
    if ulid[0] > "7":
        raise Invalid("A ULID starts with 0 to 7, since it holds 128 bits.")
    number = sum(_CROCKFORD.index(digit) << 5 * place for place, digit in enumerate(reversed(ulid.upper())))
    return {"time": _iso(number >> 80), "unix_ms": number >> 80, "uuid": str(uuid.UUID(int=number))}


class Tokens(TypedDict):
    tokens: list[str]
    entropy_bits: int


@tool("random-token", "Generate random tokens", example={"length": 32, "alphabet": "hex"})
def random_token(
    length: Annotated[int, Field(ge=1, le=1024), "How many characters each has."] = 32,
    alphabet: Annotated[
        Alphabet, "The characters to draw from. crockford has no I, L, O or U."
    ] = "alphanumeric",
    count: SecretCount = 1,
) -> Tokens:
    """Generate cryptographically secure random strings, for an API key, a secret, a nonce, a PIN or a Nano
    ID."""
    characters = _ALPHABETS[alphabet]
    tokens = [_draw(characters, length) for _ in range(count)]
    return {"tokens": tokens, "entropy_bits": int(length * math.log2(len(characters)))}


class Passwords(TypedDict):
    passwords: list[str]


@tool("password-generate", "Generate passwords", example={"length": 20})
def password_generate(
    length: Annotated[int, Field(ge=8, le=128), "How many characters each has."] = 20,
    symbols: Annotated[
        str, Field(max_length=32, pattern=r"^[!-/:-@\[-`{-~]*$"), "The punctuation allowed. It may be empty."
    ] = "!#$%&*+-=?@^_",
    avoid_look_alikes: Annotated[bool, "Leave out 0, O, 1, I, l and |."] = False,
    count: SecretCount = 1,
) -> Passwords:
    """Generate strong random passwords, each with a capital, a small letter, a digit and a symbol."""
    unwanted = set(_LOOK_ALIKES if avoid_look_alikes else "")
    kinds = (string.ascii_uppercase, string.ascii_lowercase, string.digits, symbols)
    groups = [group for kind in kinds if (group := set(kind) - unwanted)]
    characters = "".join(character for group in groups for character in group)
    passwords: list[str] = []
    # Drawing again keeps every allowed password equally likely, which planting one of each kind would not.
    while len(passwords) < count:
        drawn = _draw(characters, length)
        if all(group.intersection(drawn) for group in groups):
            passwords.append(drawn)
    return {"passwords": passwords}


def _draw(characters: str, length: int) -> str:
    return "".join(secrets.choice(characters) for _ in range(length))


class Versioned(TypedDict):
    version: str


class VersionParts(Versioned):
    major: int
    minor: int
    patch: int
    prerelease: str | None
    build: str | None


@tool("semver-parse", "Parse a semantic version", example={"version": "v2.1.0-rc.1+build.5"})
def semver_parse(version: OneVersion) -> VersionParts:
    """Split a semantic version number (SemVer 2.0.0) into major, minor, patch, pre-release and build."""
    parsed = _version(version)
    return {
        "version": str(parsed),
        "major": parsed.major,
        "minor": parsed.minor,
        "patch": parsed.patch,
        "prerelease": parsed.prerelease,
        "build": parsed.build,
    }


class Comparison(TypedDict):
    order: int
    newer: str | None
    difference: str | None


@tool("semver-compare", "Compare two versions", example={"a": "1.10.0", "b": "1.9.3"})
def semver_compare(a: OneVersion, b: OneVersion) -> Comparison:
    """Compare two semantic versions (SemVer 2.0.0): which is newer, and the first part in which they differ.
    The order is -1 if a is older, 1 if it is newer, and 0 if they rank alike."""
    first, second = _version(a), _version(b)
    order = first.compare(second)
    parts = ("major", "minor", "patch", "prerelease")
    difference = next((part for part in parts if getattr(first, part) != getattr(second, part)), None)
    return {"order": order, "newer": {1: a, -1: b}.get(order), "difference": difference}


class SortedVersions(TypedDict):
    versions: list[str]
    latest_stable: str | None


@tool("semver-sort", "Sort versions", example={"versions": ["1.10.0", "2.0.0-rc.1", "1.9.3"]})
def semver_sort(
    versions: Annotated[list[VersionText], Field(max_length=2000), "The versions."],
    newest_first: Annotated[bool, "Put the newest first."] = False,
) -> SortedVersions:
    """Sort version numbers or release tags by SemVer 2.0.0 precedence, and find the latest stable one."""
    stable = [text for text in versions if not _version(text).prerelease]
    return {
        "versions": sorted(versions, key=_precedence, reverse=newest_first),
        "latest_stable": max(stable, key=_precedence, default=None),
    }


@tool("semver-bump", "Bump a version", example={"version": "1.4.2", "part": "minor"})
def semver_bump(
    version: OneVersion,
    part: Annotated[Literal["major", "minor", "patch", "prerelease"], "What to increase."],
    label: Annotated[
        Annotated[
            str,
            Field(
                max_length=50,
                pattern=r"^[A-Za-z][0-9A-Za-z-]*(\.([0-9]*[A-Za-z-][0-9A-Za-z-]*|0|[1-9][0-9]*))*$",
            ),
        ]
        | None,
        "Makes the result a pre-release with this name, such as rc or beta.",
    ] = None,
) -> Versioned:
    """Increment a semantic version (SemVer 2.0.0) to the next major, minor, patch or pre-release, as
    `npm version` does."""
    old = _version(version).replace(build=None)
    first = f"{label}.0" if label else "0"
    if part == "prerelease":
        if not old.prerelease:
            return {"version": f"{old.bump_patch()}-{first}"}
        names = old.prerelease.split(".")
        counters = [place for place, name in enumerate(names) if name.isdigit()]
        if counters:
            names[counters[-1]] = str(int(names[counters[-1]]) + 1)
        else:
            names.append("0")
        continues = not label or re.match(rf"{re.escape(label)}\.[0-9]+(\.|$)", ".".join(names))
        return {"version": str(old.replace(prerelease=".".join(names) if continues else first))}
    bumped = {"major": old.bump_major, "minor": old.bump_minor, "patch": old.bump_patch}[part]()
    # Without a label, a pre-release moves to the release that it leads up to.
    return {"version": f"{bumped}-{first}" if label else str(old.next_version(part))}


class Matches(TypedDict):
    matching: list[str]
    latest: str | None


@tool(
    "semver-satisfies",
    "Match versions to a range",
    example={"range": "^1.2.0 || ~2.1", "versions": ["1.1.0", "1.9.3", "2.1.7", "2.2.0"]},
)
def semver_satisfies(
    range: Annotated[str, Field(max_length=200), "The range, such as `^1.2.0`, `1.x` or `>=1.2 <3 || 4`."],
    versions: Annotated[list[VersionText], Field(max_length=1000), "The versions to try."],
) -> Matches:
    """Find which semantic versions satisfy a range or constraint, and the latest that does. It reads carets,
    tildes, wildcards and pre-releases as npm does in package.json."""
    alternatives = _npm_ranges.parse(range)
    matching = [text for text in versions if _npm_ranges.admits(alternatives, _version(text))]
    return {"matching": matching, "latest": max(matching, key=_precedence, default=None)}


def _version(text: str) -> Version:
    with suppress(ValueError):
        if text.isascii():  # The library's pattern takes the digits of any script.
            return Version.parse(re.sub("^=?[vV]?", "", text.strip()), optional_minor_and_patch=True)
    raise Invalid(
        f"{text!r} is not a semantic version: up to three numbers with no leading zeros, as in 1.2.3-rc.1."
    )


def _precedence(text: str) -> tuple[object, ...]:
    """Sorts as `Version` does, which splits its pre-release again for every comparison."""
    version = _version(text)
    names = version.prerelease.split(".") if version.prerelease else []
    ranks = [(0, int(name)) if name.isdigit() else (1, name) for name in names]
    return version.major, version.minor, version.patch, not names, ranks
