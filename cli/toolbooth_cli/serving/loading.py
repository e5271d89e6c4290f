"""Running a user's file, and finding the functions in it that are marked as tools."""

import importlib.util
import inspect
import re
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from toolbooth_cli.problems import Exit, Problem
from toolbooth_cli.serving.signatures import Signature, Unfit


@dataclass(frozen=True)
class Tool:
    function: Callable[..., Any]
    signature: Signature
    terms: dict[str, Any]
    """What `@tool` was given, over what the function itself says."""

    @property
    def slug(self) -> str:
        return str(self.terms["slug"])


def tools_in(file: Path) -> list[Tool]:
    """Those that it imports by name count too, so one file can gather several."""
    members = vars(_run(file)).values()
    marked = [each for each in members if "toolbooth_terms" in _own_attributes(each)]
    tools: dict[str, Tool] = {}
    for function in dict.fromkeys(marked):
        try:
            tool = _tool(function)
            if other := tools.get(tool.slug):
                raise Unfit(f"{other.function.__name__} has the slug {tool.slug} too.")
        except Unfit as unfit:
            raise Problem(f"{place_of(function)}: {unfit}") from None
        tools[tool.slug] = tool
    if not tools:
        hint = 'Put @tool(price_usd="0.001") above a function, after `from toolbooth_provider import tool`.'
        raise Problem(f"{file} has no tools.", hint=hint)
    return list(tools.values())


def place_of(function: Callable[..., Any]) -> str:
    code = inspect.unwrap(function).__code__
    return f"{Path(code.co_filename).name}:{code.co_firstlineno}: {function.__name__}"


def _own_attributes(member: object) -> dict[str, Any]:
    """Of a callable. A proxy, such as Flask's `request`, may raise when it is asked for them."""
    try:
        return dict(object.__getattribute__(member, "__dict__")) if callable(member) else {}
    except AttributeError:
        return {}


def _tool(function: Any) -> Tool:
    if not inspect.isfunction(inspect.unwrap(function)):
        raise Problem(f"@tool goes above a function, and {function!r} is not one.")
    signature = Signature(function)
    words = re.findall("[^_]+", re.sub("(?<=[a-z0-9])(?=[A-Z])", "_", function.__name__).lower())
    own = {
        "slug": "-".join(words),
        "name": " ".join(words).capitalize(),
        "description": signature.description,
    }
    terms = own | function.toolbooth_terms
    if not terms["description"]:
        raise Unfit("It has no docstring. Agents choose a tool by its description, so write one.")
    if signature.reports_charge and "max_price_usd" not in terms:
        raise Unfit("It returns Charged, so give it max_price_usd in place of price_usd.")
    return Tool(function, signature, terms)


def _run(file: Path) -> ModuleType:
    """As `python FILE` would, but under its own name, so that its main block is left alone."""
    if not file.is_file():
        raise Problem(f"{file} is not a file.", Exit.USAGE)
    path = file.resolve()
    name = f"served_{path.stem}" if path.stem in sys.modules else path.stem
    loader = SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.insert(0, str(path.parent))
    try:
        loader.exec_module(module)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f":{frame.lineno}" for frame in frames if frame.filename == str(path)]
        cause = f"{type(error).__name__}: {error}"
        if "tool() takes 0 positional" in cause:
            cause = '@tool needs its terms by name, as in @tool(price_usd="0.001").'
        raise Problem(f"{file}{lines[-1] if lines else ''}: {cause}") from None
    return module
