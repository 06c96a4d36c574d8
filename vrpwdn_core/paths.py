"""Private. Where the workspace is, and the files that ship beside the code."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent


def shipped_path(name: str) -> Path:
    """The path of a top-level file or folder of the project. A wheel has it inside the package."""
    bundled = _PACKAGE / "_bundled"
    return (bundled if bundled.is_dir() else _PACKAGE.parent) / name


def workspace_folder() -> Path:
    """The folder that `VRPWDN_WORKSPACE` names, or else the user's folder for application data."""
    named = os.environ.get("VRPWDN_WORKSPACE")
    return Path(named or platformdirs.user_data_dir("vrpwdn", appauthor=False)).expanduser()
