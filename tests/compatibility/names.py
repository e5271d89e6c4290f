"""Compares a release's Python names with today's. Run it with a copy of the release, to print what broke."""

import ast
import inspect
import sys
from importlib import import_module
from inspect import Parameter
from pathlib import Path

PACKAGES = ("functions", "layers/core/toolbooth", "layers/builtins/toolbooth_builtins", "cli/toolbooth_cli")


def breaks(released, owner, path):
    """Between a module or class as it was released, and what now has its name. A `handler` is called
    with an event, whatever it declares."""
    for node in released.body:
        if not isinstance(node, ast.FunctionDef | ast.ClassDef):
            continue
        if node.name.startswith("_") and node.name != "__init__":
            continue
        name = f"{path}.{node.name}"
        if not hasattr(owner, node.name):
            yield f"{name} is gone"
        elif isinstance(node, ast.ClassDef):
            yield from breaks(node, getattr(owner, node.name), name)
        elif inspect.isfunction(now := getattr(owner, node.name)) and node.name != "handler":
            yield from (f"{name} {each}" for each in _changes(node.args, inspect.signature(now).parameters))


def _changes(released, parameters):
    by_place, by_name = [each.arg for each in released.args], [each.arg for each in released.kwonlyargs]
    kinds = {each.kind for each in parameters.values()}
    gathering = ((released.vararg, Parameter.VAR_POSITIONAL), (released.kwarg, Parameter.VAR_KEYWORD))
    takes_fewer = set(by_name) - set(parameters) or any(had and kind not in kinds for had, kind in gathering)
    if takes_fewer or list(parameters)[: len(by_place)] != by_place:
        yield "does not take its old arguments"
    for name, each in parameters.items():
        is_needed = each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        if is_needed and name not in by_place + by_name:
            yield f"now needs {name}"


def main(release):
    for package in (release / each for each in PACKAGES):
        for file in package.rglob("*.py"):
            name = ".".join(file.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
            if file.stem == "__init__" or not file.stem.startswith("_"):
                print(
                    *list(breaks(ast.parse(file.read_bytes()), import_module(name), name)) or ["kept"],
                    sep="\n",
                )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
