"""Digests, and what is built on them: MACs, derived keys, one-time passwords and signed tokens."""

import hashlib
import hmac
import re
import secrets
import zlib
from base64 import urlsafe_b64encode
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, Literal, NotRequired

import sha3  # type: ignore[import-untyped]
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from fastcrc import crc16, crc32, crc64
from pydantic import Field
from typing_extensions import TypedDict

from toolbooth import clock
from toolbooth.errors import Invalid
from toolbooth_builtins.doubts import warn
from toolbooth_builtins.families import _base32, _binary, _jwt
from toolbooth_builtins.families._binary import Bytes, Encoding, InputEncoding
from toolbooth_builtins.families._verdicts import Flaw, Verdict, judging
from toolbooth_builtins.registry import tool

Algorithm = Literal["md5", "sha1", "sha224", "sha256", "sha384", "sha512", "sha3-256", "sha3-512", "blake2b"]
InnerHash = Annotated[Literal["sha1", "sha256", "sha512"], "The hash function inside the HMAC."]
KeyEncoding = Annotated[Encoding, "How `key` gives its bytes."]
UnixTime = Annotated[
    Annotated[int, Field(ge=0, le=10**11)] | None, "The moment, in Unix seconds. By default, now."
]
OtpSecret = Annotated[str, Field(max_length=1000), "The shared secret in base32, as in an otpauth:// link."]
OtpDigits = Annotated[int, Field(ge=6, le=10), "How many digits a code has."]
OtpPeriod = Annotated[int, Field(ge=1, le=86400), "How many seconds a code lasts."]
Token = Annotated[str, Field(max_length=200_000), "The token, with or without `Bearer ` before it."]

_MAX_PBKDF2_ROUNDS = {"sha1": 1_500_000, "sha256": 1_000_000, "sha512": 500_000}

Check = Literal["crc32", "crc32c", "adler32", "crc16-modbus", "crc16-xmodem", "crc16-ccitt-false", "crc64-xz"]
_CHECKS: dict[Check, tuple[Callable[[bytes], int], int]] = {
    "crc32": (zlib.crc32, 4),
    "crc32c": (crc32.iscsi, 4),
    "adler32": (zlib.adler32, 4),
    "crc16-modbus": (crc16.modbus, 2),
    "crc16-xmodem": (crc16.xmodem, 2),
    "crc16-ccitt-false": (crc16.ibm_3740, 2),
    "crc64-xz": (crc64.xz, 8),
}


class Digest(TypedDict):
    algo: str
    hex: str
    base64: str


@tool("hash", "Hash text", example={"text": "hello world"})
def hash_text(
    text: Annotated[str, "The text to hash, taken as UTF-8."],
    algo: Annotated[Algorithm, "The hash function."] = "sha256",
) -> Digest:
    """Compute the cryptographic hash of text: a SHA-256, SHA-512, SHA-1, SHA-3, BLAKE2 or MD5 digest."""
    digest = hashlib.new(algo.replace("-", "_"), text.encode()).digest()
    return {"algo": algo, **_binary.hex_and_base64(digest)}


@tool("keccak256", "Keccak-256 hash", example={"text": "transfer(address,uint256)"})
def keccak256(text: Annotated[str, "The data to hash."], input_encoding: InputEncoding = "utf-8") -> Bytes:
    """Compute the Keccak-256 hash of Ethereum and Solidity, which differs from SHA3-256. The hash of an
    event's signature is its topic, and the first four bytes of a function's are its selector."""
    return _binary.hex_and_base64(sha3.keccak_256(_data(text, input_encoding)).digest())


def _data(text: str, encoding: Encoding) -> bytes:
    if encoding == "utf-8" and re.fullmatch("0x[0-9A-Fa-f]++|[0-9A-Fa-f]{2}(?: [0-9A-Fa-f]{2}){2,}+", text):
        warn("The text was read as its characters. If it stands for bytes, set input_encoding to hex.")
    return _binary.read(text, encoding)


class Checksum(Digest):
    value: int


@tool("checksum", "CRC or Adler checksum", example={"text": "123456789"})
def checksum(
    text: Annotated[str, "The data to check."],
    algo: Annotated[Check, "The checksum. crc32 is that of zip, gzip and PNG."] = "crc32",
    input_encoding: InputEncoding = "utf-8",
) -> Checksum:
    """Compute a CRC-32, CRC-32C, CRC-16 (Modbus, XMODEM, CCITT), CRC-64 or Adler-32 checksum, as a number
    and as big-endian hex and base64."""
    function, size = _CHECKS[algo]
    value = function(_data(text, input_encoding))
    return {"algo": algo, "value": value, **_binary.hex_and_base64(value.to_bytes(size))}


@tool("hmac-sign", "Sign with HMAC", example={"text": "what do ya want for nothing?", "key": "Jefe"})
def hmac_sign(
    text: Annotated[str, "The message to sign."],
    key: Annotated[str, "The shared secret."],
    algo: Annotated[Algorithm, "The hash function."] = "sha256",
    key_encoding: KeyEncoding = "utf-8",
    input_encoding: InputEncoding = "utf-8",
) -> Digest:
    """Compute the HMAC signature (RFC 2104) of a message with a secret key, such as the HMAC-SHA256 that
    signs a webhook or an API request."""
    mac = _mac(text, key, algo, key_encoding, input_encoding)
    return {"algo": algo, **_binary.hex_and_base64(mac)}


@tool(
    "hmac-verify",
    "Verify an HMAC signature",
    example={
        "text": "what do ya want for nothing?",
        "key": "Jefe",
        "signature": "sha256=5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843",
    },
)
@judging
def hmac_verify(
    text: Annotated[str, "The message, exactly as it was signed."],
    key: Annotated[str, "The shared secret."],
    signature: Annotated[str, "The signature in hex or base64. It may start with the like of `sha256=`."],
    algo: Annotated[Algorithm, "The hash function."] = "sha256",
    key_encoding: KeyEncoding = "utf-8",
    input_encoding: InputEncoding = "utf-8",
) -> Verdict:
    """Check an HMAC signature (RFC 2104), such as a webhook's, against a message and a secret key."""
    mac = _mac(text, key, algo, key_encoding, input_encoding)
    for read in (_binary.from_hex, _binary.from_base64):
        with suppress(Invalid):
            given = read(signature.strip().removeprefix(f"{algo}="), "signature")
            if hmac.compare_digest(given, mac):
                return {"valid": True}
            if len(given) == len(mac):
                raise Flaw("The signature does not match.")
    raise Flaw(f"The signature is not {len(mac)} bytes of hex or base64, as one by {algo} would be.")


def _mac(text: str, key: str, algo: Algorithm, key_encoding: Encoding, input_encoding: Encoding) -> bytes:
    secret = _binary.read(key, key_encoding, "key")
    return hmac.digest(secret, _binary.read(text, input_encoding), algo.replace("-", "_"))


@tool("pbkdf2", "PBKDF2 key", example={"password": "password", "salt": "salt", "iterations": 4096})
def pbkdf2(
    password: Annotated[str, "The password, taken as UTF-8."],
    salt: Annotated[str, Field(max_length=10_000), "The salt."],
    iterations: Annotated[int, Field(ge=1, le=max(_MAX_PBKDF2_ROUNDS.values())), "How many iterations."],
    length: Annotated[int, Field(ge=1, le=1024), "The key's length in bytes."] = 32,
    algo: InnerHash = "sha256",
    salt_encoding: Annotated[Encoding, "How `salt` gives its bytes."] = "utf-8",
) -> Bytes:
    """Derive a key or a password hash from a password and a salt with PBKDF2-HMAC (RFC 8018)."""
    blocks = -(-length // hashlib.new(algo).digest_size)
    if iterations > (most := _MAX_PBKDF2_ROUNDS[algo] // blocks):
        raise Invalid(f"iterations may be {most} at most, for {length} bytes by {algo}.")
    seasoning = _binary.read(salt, salt_encoding, "salt")
    return _binary.hex_and_base64(hashlib.pbkdf2_hmac(algo, password.encode(), seasoning, iterations, length))


@tool("hkdf", "HKDF key", example={"key": "a master secret", "info": "session"})
def hkdf(
    key: Annotated[str, "The input key material."],
    salt: Annotated[str, "The salt, if any."] = "",
    info: Annotated[str, Field(max_length=2048), "The context that the key is bound to, if any."] = "",
    length: Annotated[int, Field(ge=1, le=4096), "The derived key's length in bytes."] = 32,
    algo: InnerHash = "sha256",
    input_encoding: Annotated[Encoding, "How `key`, `salt` and `info` give their bytes."] = "utf-8",
) -> Bytes:
    """Derive a subkey from a master secret with HKDF, extract and expand (RFC 5869)."""
    function = {"sha1": hashes.SHA1(), "sha256": hashes.SHA256(), "sha512": hashes.SHA512()}[algo]
    kdf = HKDF(
        function,
        length,
        _binary.read(salt, input_encoding, "salt"),
        _binary.read(info, input_encoding, "info"),
    )
    return _binary.hex_and_base64(kdf.derive(_binary.read(key, input_encoding, "key")))


class Pkce(TypedDict):
    code_verifier: str
    code_challenge: str
    code_challenge_method: str


@tool("pkce-challenge", "OAuth PKCE challenge", example={})
def pkce_challenge(
    code_verifier: Annotated[
        Annotated[str, Field(min_length=43, max_length=128, pattern=r"^[A-Za-z0-9._~-]+$")] | None,
        "The verifier. By default, a new random one.",
    ] = None,
) -> Pkce:
    """Make a code verifier and its S256 code challenge for an OAuth login with PKCE (RFC 7636)."""
    verifier = code_verifier or secrets.token_urlsafe(32)
    challenge = urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).decode().rstrip("=")
    return {"code_verifier": verifier, "code_challenge": challenge, "code_challenge_method": "S256"}


class Code(TypedDict):
    code: str


class TimedCode(Code):
    seconds_left: int


class CodeVerdict(Verdict):
    drift_periods: NotRequired[int]


@tool("hotp", "HOTP code", example={"secret": "JBSWY3DPEHPK3PXP", "counter": 1})
def hotp(
    secret: OtpSecret,
    counter: Annotated[int, Field(ge=0, lt=2**64), "The counter's value."],
    digits: OtpDigits = 6,
    algo: InnerHash = "sha1",
) -> Code:
    """Generate a counter-based one-time password (HOTP, RFC 4226)."""
    if not (key := _base32.read(secret, "secret")):
        raise Invalid("secret is empty.")
    mac = hmac.digest(key, counter.to_bytes(8), algo)
    offset = mac[-1] & 0x0F
    number = int.from_bytes(mac[offset : offset + 4]) & 0x7FFFFFFF
    return {"code": str(number % 10**digits).zfill(digits)}


@tool("totp", "TOTP code", example={"secret": "JBSWY3DPEHPK3PXP"})
def totp(
    secret: OtpSecret,
    time: UnixTime = None,
    digits: OtpDigits = 6,
    period_seconds: OtpPeriod = 30,
    algo: InnerHash = "sha1",
) -> TimedCode:
    """Generate the time-based one-time password (TOTP, RFC 6238) that an authenticator app shows for
    two-factor authentication (2FA)."""
    counter, elapsed = divmod(_or_now(time), period_seconds)
    return {**hotp(secret, counter, digits, algo), "seconds_left": period_seconds - elapsed}


@tool(
    "totp-verify", "Verify a TOTP code", example={"secret": "JBSWY3DPEHPK3PXP", "code": "996554", "time": 59}
)
@judging
def totp_verify(
    secret: OtpSecret,
    code: Annotated[str, "The code to check."],
    time: UnixTime = None,
    window: Annotated[int, Field(ge=0, le=10), "How many periods early or late a code may be."] = 1,
    digits: OtpDigits = 6,
    period_seconds: OtpPeriod = 30,
    algo: InnerHash = "sha1",
) -> CodeVerdict:
    """Check a two-factor authentication (2FA) code against its TOTP secret (RFC 6238), allowing for clock
    drift. It keeps no record, so it cannot tell that a code was used before."""
    counter, given = _or_now(time) // period_seconds, "".join(code.split()).encode()
    for drift in sorted(range(-min(window, counter), window + 1), key=abs):
        if hmac.compare_digest(given, hotp(secret, counter + drift, digits, algo)["code"].encode()):
            return {"valid": True, "drift_periods": drift}
    raise Flaw("The code does not match." if len(given) == digits else f"The code is not {digits} digits.")


def _or_now(time: int | None) -> int:
    return clock.now_ms() // clock.SECOND if time is None else time


_EXAMPLE_JWT = (
    "eyJhbGciOiJIUzI1NiIsInR5cCI6IkpXVCJ9.eyJzdWIiOiI0MiJ9.K3c4Micm_9Kvy7J_BQwWlBVCypK3Sj1IhPtL6o_6ask"
)


class Contents(TypedDict):
    header: dict[str, Any]
    claims: dict[str, Any]
    issued_at: str | None
    not_before: str | None
    expires_at: str | None


class TokenVerdict(Verdict):
    header: NotRequired[dict[str, Any]]
    claims: NotRequired[dict[str, Any]]


class Signed(TypedDict):
    token: str


@tool("jwt-decode", "Decode a JWT", example={"token": _EXAMPLE_JWT})
def jwt_decode(token: Token) -> Contents:
    """Decode a JSON Web Token (JWT, RFC 7519) to read its header, its payload of claims and when it expires.
    It does not check the signature: jwt-verify does."""
    header, claims = _jwt.parts(_jwt.bare(token))
    return {
        "header": header,
        "claims": claims,
        "issued_at": _jwt.iso(claims.get("iat")),
        "not_before": _jwt.iso(claims.get("nbf")),
        "expires_at": _jwt.iso(claims.get("exp")),
    }


@tool("jwt-verify", "Verify a JWT", example={"token": _EXAMPLE_JWT, "key": "a secret", "algorithm": "HS256"})
@judging
def jwt_verify(
    token: Token,
    key: Annotated[str | dict[str, Any], "An HMAC secret, a PEM public key, a JWK or a JWK set."],
    algorithm: Annotated[_jwt.Algorithm, "The algorithm that you expect. The token's own is not trusted."],
    audience: Annotated[str | None, "What `aud` must name. Without this, `aud` is not checked."] = None,
    issuer: Annotated[str | None, "What `iss` must be. Without this, `iss` is not checked."] = None,
    time: UnixTime = None,
    leeway_seconds: Annotated[int, Field(ge=0, le=86400), "The clock skew to allow."] = 0,
    key_encoding: KeyEncoding = "utf-8",
) -> TokenVerdict:
    """Verify the signature, expiry, audience and issuer of a JSON Web Token (JWT, RFC 7519) with a secret, a
    public key or a JWKS. It takes HS256, RS256, PS256, ES256, their longer forms, and EdDSA."""
    token = _jwt.bare(token)
    try:
        header, claims = _jwt.parts(token)
    except Invalid as fault:
        raise Flaw(fault.message) from None
    if header.get("alg") != algorithm:
        raise Flaw(f"The token's alg is {str(header.get('alg'))[:20]}, and not {algorithm}.")
    if isinstance(key, dict) and "keys" in key:
        key = _jwt.from_set(key["keys"], header.get("kid"))
    _jwt.check_signature(token, _jwt.load(key, key_encoding, algorithm), algorithm)
    _jwt.check_claims(claims, _or_now(time), leeway_seconds, audience, issuer)
    return {"valid": True, "header": header, "claims": claims}


@tool("jwt-sign", "Sign a JWT", example={"claims": {"sub": "42"}, "key": "a secret"})
def jwt_sign(
    claims: Annotated[dict[str, Any], "The payload."],
    key: Annotated[str | dict[str, Any], "An HMAC secret, a PEM private key or a private JWK."],
    algorithm: Annotated[_jwt.Algorithm, "The signature algorithm."] = "HS256",
    expires_in_seconds: Annotated[
        Annotated[int, Field(ge=1, le=10**10)] | None, "Sets `iat` to now, and `exp` to this much later."
    ] = None,
    key_id: Annotated[Annotated[str, Field(max_length=1000)] | None, "The header's `kid`."] = None,
    key_encoding: KeyEncoding = "utf-8",
) -> Signed:
    """Create a signed JSON Web Token (JWT, RFC 7519) from claims and a secret or a private key, with HS256,
    RS256, PS256, ES256, their longer forms, or EdDSA."""
    _jwt.check_seconds(claims)
    if expires_in_seconds:
        now = _or_now(None)
        claims = claims | {"iat": now, "exp": now + expires_in_seconds}
    token = _jwt.sign(claims, _jwt.load(key, key_encoding, algorithm), algorithm, key_id)
    return {"token": _binary.fitting(token)}
