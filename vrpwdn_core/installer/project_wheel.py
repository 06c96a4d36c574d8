"""Builds a wheel that points to the checkout, in place of `pip install --editable`.

That command has to download a build backend. It also writes the checkout's path into a `.pth` file,
which Python 3.11 on Windows reads in the ANSI code page, so that a Persian folder name is not
found.
"""

import base64
import hashlib
import tomllib
import zipfile
from pathlib import Path


def write_wheel(root: Path, folder: Path) -> Path:
    """Write the wheel of the project at `root` into `folder`, and give its path."""
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    name, version = project["name"], project["version"]
    info = f"{name}-{version}.dist-info"
    scripts = "".join(f"{script} = {target}\n" for script, target in project["scripts"].items())
    needs = "".join(f"Requires-Dist: {wanted}\n" for wanted in project["dependencies"])
    files = {
        f"{name}.pth": f"import sys; sys.path.append({str(root)!a})\n",
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{needs}",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": f"[console_scripts]\n{scripts}",
    }
    record = "".join(_record_line(path, text.encode()) for path, text in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n"
    wheel = folder / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for path, text in files.items():
            archive.writestr(path, text)
    return wheel


def _record_line(path: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{path},sha256={digest},{len(content)}\n"
