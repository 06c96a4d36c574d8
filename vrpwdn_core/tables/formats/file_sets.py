"""Formats that consist of several files, and which set a file belongs to."""

import re
from enum import Enum
from pathlib import PurePosixPath
from typing import NamedTuple


class SetFormat(Enum):
    """The values are the suffixes of a set's files."""

    SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
    MAPINFO_TAB = (".tab", ".dat", ".map", ".id")
    MAPINFO_MIF = (".mif", ".mid")
    GEODATABASE = (".gdbtable", ".gdbtablx")


class Member(NamedTuple):
    """One file's place in a set of files."""

    format: SetFormat
    stem: str  # what the files of one set share
    part: str  # the suffix, or in a geodatabase the whole name


_GEODATABASE_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
_SIDECARS = (
    *(".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".qml", ".shp.xml", ".csvt", ".ind", ".lock"),
    *(".gdbindexes", ".atx", ".spx", ".freelist", ".horizon"),
)


def file_set_member(name: str) -> Member | None:
    """The set that a file of this name belongs to, or None if it stands alone."""
    path = PurePosixPath(name)
    if _GEODATABASE_TABLE.fullmatch(path.name.lower()):
        folder = str(path.parent) if path.parent.name else ".gdb"
        return Member(SetFormat.GEODATABASE, folder, path.name.lower())
    suffix = path.suffix.lower()
    for each in (SetFormat.SHAPEFILE, SetFormat.MAPINFO_TAB, SetFormat.MAPINFO_MIF):
        if suffix in each.value:
            return Member(each, name[: -len(suffix)], suffix)
    return None


def is_sidecar(name: str) -> bool:
    """Whether the file is an index, a style or the like, which adds no data to its layer."""
    path = PurePosixPath(name.lower())
    return path.name.endswith(_SIDECARS) or path.name in ("gdb", "timestamps")
