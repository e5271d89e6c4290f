"""A value that fits a schema, made from a seed, with the characters that are awkward in a request."""

from base64 import b64encode

import jsonschema_rs

_TEXTS = ["plain", "two words", "a&b=c", "50%+1", "café", "what?#", "it's"]
_FORMATS = {
    "date": "2030-01-31",
    "date-time": "2030-01-31T12:00:00Z",
    "time": "12:00:00Z",
    "uuid": "0e3d1c9a-5b1f-4c55-9d59-2f6d5a1c7b10",
    "email": "a@example.com",
    "uri": "https://example.com/a?b=c",
    "byte": "aGVsbG8=",
    "ipv4": "192.0.2.1",
}
_FOR_PATTERNS = [
    "abc",
    "123",
    "ABC",
    "a" * 40,
    "v1.2.3",
    "sha256:" + "a" * 64,
    "refs/heads/main",
    "2030-01-31",
]


def fitting(schema, chance, tries=20):
    """None if no try fits."""
    validator = jsonschema_rs.validator_for(schema)
    return next(filter(validator.is_valid, (_sample(schema, schema, chance, 0) for _ in range(tries))), None)


def _sample(schema, root, chance, depth):
    if depth > 8:
        return {}
    if "$ref" in schema:
        schema = root["$defs"][schema["$ref"].rpartition("/")[2]]
    for keyword in ("oneOf", "anyOf"):
        if options := [each for each in schema.get(keyword, []) if each.get("type") != "null"]:
            option, rest = (
                chance.choice(options),
                {name: rule for name, rule in schema.items() if name != keyword},
            )
            both = {
                "properties": rest.get("properties", {})
                | {n: r for n, r in option.get("properties", {}).items() if r},
                "required": rest.get("required", []) + option.get("required", []),
            }
            return _sample(rest | option | (both if both["properties"] else {}), root, chance, depth)
    if "const" in schema or "enum" in schema:
        return schema["const"] if "const" in schema else chance.choice(schema["enum"])
    kind = schema.get(
        "type", "object" if "properties" in schema else "array" if "items" in schema else "string"
    )
    match kind if isinstance(kind, str) else kind[0]:
        case "object":
            named, required = schema.get("properties", {}), schema.get("required", [])
            names = [name for name in named if depth < 3 and chance.random() < 0.7] + required
            if "base64" in named and "filename" in named:
                return {"base64": b64encode(b"some bytes").decode(), "filename": chance.choice(_TEXTS)}
            return {name: _sample(named.get(name, {}), root, chance, depth + 1) for name in names}
        case "array":
            count = max(
                schema.get("minItems", 0), min(schema.get("maxItems", 2), chance.randint(1, 2) * (depth < 4))
            )
            return [_sample(schema.get("items") or {}, root, chance, depth + 1) for _ in range(count)]
        case "integer" | "number":
            least = int(schema.get("minimum", schema.get("exclusiveMinimum", 0) + 1))
            return chance.randint(least, max(least, int(schema.get("maximum", least + 9)))) * schema.get(
                "multipleOf", 1
            )
        case "boolean":
            return chance.random() < 0.5
        case "null":
            return None
    if "examples" in schema and "description" not in schema and "format" not in schema:
        return chance.choice(schema["examples"])
    if "pattern" in schema:
        return chance.choice(_FOR_PATTERNS + schema.get("examples", []) * 8)
    text = _FORMATS.get(schema.get("format")) or chance.choice(_TEXTS).ljust(schema.get("minLength", 0), "x")
    return text[: schema.get("maxLength")]
