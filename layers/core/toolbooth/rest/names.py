"""Names that an input chooses for itself. None may be one that a server could read as the seller's."""

import re
from collections.abc import Iterable

from toolbooth.rest import styles

_METHOD_OVERRIDE = "_method"


def require_free(field: str, chosen: Iterable[str], taken: Iterable[str]) -> None:
    """Many servers pool the path, the query and the body, and some ignore case."""
    stems = tuple(map(_nested, (*taken, _METHOD_OVERRIDE)))
    for name in dict.fromkeys(chosen):
        if any(_nested(each).startswith(stems) for each in (name, _as_php_reads(name))):
            raise styles.unfit(field, f"would set {name[:100]}, which it may not")


def _nested(name: str) -> str:
    """The same for `a[b]`, `[a][b]` and `a.b`, each of which some server takes for a part of `a`."""
    return re.sub(r"[][.]+", ".", f"{name.strip().casefold()}.").lstrip(".")


def _as_php_reads(name: str) -> str:
    return re.sub("[. ]" if "]" in name else "[. []", "_", name.partition("\0")[0].strip())
