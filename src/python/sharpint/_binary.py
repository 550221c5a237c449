"""Finds the program."""

import contextlib
import importlib.metadata
import os
import shutil
from pathlib import Path


def find_binary() -> Path:
    """The program that $SHARPINT_BIN names, or else the one installed with this package, or else the one on PATH."""
    if named := os.environ.get("SHARPINT_BIN"):
        return Path(named)
    # PATH lacks it in a virtual environment that is not activated.
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        for file in importlib.metadata.files("sharpint") or []:
            if file.name == "sharpint" and (path := Path(file.locate())).is_file():
                return path.resolve()
    # `pip install --target` moves it beside the package.
    beside = Path(__file__).parents[1] / "bin"
    if found := shutil.which("sharpint", path=os.pathsep.join([str(beside), *os.get_exec_path()])):
        return Path(found)
    raise FileNotFoundError("the sharpint program is not installed: install the wheel, or set SHARPINT_BIN")
