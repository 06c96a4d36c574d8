"""Finding street files on the server's own disk, for those that are too large to upload."""

from contextlib import suppress
from pathlib import Path

import platformdirs

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.streets.osm import is_osm_file


def maps_folder(workspace: Workspace) -> Path:
    """Where whoever runs a shared server puts street files for its planners."""
    return workspace.folder / "maps"


def offered_files(workspace: Workspace, *, is_own_computer: bool) -> list[Path]:
    """The OpenStreetMap files in the maps folder, newest first.

    The computer's own user is also offered those in Downloads and on the desktop.
    """
    folders = [maps_folder(workspace)]
    if is_own_computer:
        folders += [platformdirs.user_downloads_path(), platformdirs.user_desktop_path()]
    modified_at = {}
    for folder in folders:
        with suppress(OSError):
            for path in folder.iterdir():
                # A browser keeps the name with an empty file until its download has ended.
                if is_osm_file(path.name) and path.is_file() and path.stat().st_size:
                    modified_at[path] = path.stat().st_mtime
    return sorted(modified_at, key=modified_at.__getitem__, reverse=True)


def typed_file(text: str) -> Path:
    """The file at a path that the computer's own user typed. Raises InputError if there is none."""
    # Windows puts quotes around a copied path, and sometimes a direction mark before it.
    cleaned = text.strip(" \"'\u200e\u200f\u202a\u202c")
    with suppress(OSError, ValueError, RuntimeError):
        if (path := Path(cleaned).expanduser()).is_file():
            return path
    raise InputError(_("{file} cannot be opened. Check its name and folder.").format(file=cleaned))
