"""Each public function and class of the release is still at its old path, and takes its old arguments."""

import ast
import subprocess
import sys
from types import SimpleNamespace

import pytest

from tests.compatibility.names import breaks
from tests.support.deployment import copy_of_release
from tests.support.tools import ROOT


def test_no_released_function_or_class_has_gone_or_changed(tmp_path):
    """In a process of its own, since this one has wrapped some functions to watch them."""
    command = [sys.executable, "-m", "tests.compatibility.names", copy_of_release(tmp_path)]
    assert set(subprocess.check_output(command, cwd=ROOT, text=True).splitlines()) == {"kept"}


@pytest.mark.parametrize(
    ("now", "found"),
    [
        ({"f": lambda a, b, d=1, *, c, **more: None}, []),
        ({}, ["m.f is gone"]),
        ({"f": lambda b, a, *, c, **more: None}, ["m.f does not take its old arguments"]),
        ({"f": lambda a, b, **more: None}, ["m.f does not take its old arguments"]),
        ({"f": lambda a, b, *, c: None}, ["m.f does not take its old arguments"]),
        ({"f": lambda a, b, d, *, c, **more: None}, ["m.f now needs d"]),
    ],
)
def test_each_kind_of_break_is_caught(now, found):
    assert list(breaks(ast.parse("def f(a, b, *, c, **more): pass"), SimpleNamespace(**now), "m")) == found
