"""Finding the programs that some tests run."""

import os
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def require(name):
    """A program's path. Its absence fails in CI, and skips elsewhere."""
    folders = [Path(sys.executable).parent, ROOT / ".venv-sam" / "bin", os.environ["PATH"]]
    if found := shutil.which(name, path=os.pathsep.join(map(str, folders))):
        return found
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
