"""Streets from OpenStreetMap files."""

import bz2
import gzip
import io
import re
import zlib
from pathlib import Path
from typing import IO

from vrpwdn_core.errors import InputError, TooLargeError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_number
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.progress import Report, no_report

MAX_BYTES = 500_000_000  # of what is read whole, packed or unpacked
MAX_CUT_BYTES = 5_000_000_000  # of a .pbf that is cut to an area
MAX_GRAPHML_BYTES = 200_000_000  # OSMnx needs some 16 times that in memory

_SUFFIX = re.compile(r"(?:(?:\.osm)?\.(pbf)|\.(osm)(?:\.xml)?|\.(graphml))(?:\.gz|\.bz2)?$", re.I)
_GZIP, _BZIP2, _ZIP = b"\x1f\x8b", b"BZh", b"PK\x03\x04"


def is_osm_file(name: str) -> bool:
    """Whether `read_osm` takes a file of this name."""
    return bool(_SUFFIX.search(name))


def read_osm(path: Path, area: Area | None = None, report: Report = no_report) -> Streets:
    """Read `.osm.pbf`, `.osm`, or `.graphml` as OSMnx saves it, each also as `.gz` or `.bz2`.

    With `area`, only the streets inside it are kept. Raises InputError, and in particular
    TooLargeError if an area, or a smaller one, would help.
    """
    _name_and_format(path.name)
    try:
        with path.open("rb") as file:
            return read_osm_stream(file, path.name, area, report)
    except OSError as error:
        message = _("{file} cannot be opened. Check its name and folder.")
        raise InputError(message.format(file=path.name)) from error


def read_osm_stream(
    file: IO[bytes], file_name: str, area: Area | None = None, report: Report = no_report
) -> Streets:
    """Like `read_osm`, for an open file that can seek. `file_name` tells its format.

    Raises InputError, and in particular TooLargeError if an area, or a smaller one, would help.
    """
    name, file_format = _name_and_format(file_name)
    report(0.0, _("Reading the file."))
    try:
        file = _unpack(file, file_name, file_format, report)
        return _read(file, file_format, name, area, report)
    except (RuntimeError, ValueError, LookupError, SyntaxError, EOFError, zlib.error) as error:
        message = _(
            "{file} is damaged, cut short or not what its name says. Download or export it again."
        )
        raise InputError(message.format(file=file_name), [str(error)[:200]]) from error


def _read(
    file: IO[bytes], file_format: str, name: str, area: Area | None, report: Report
) -> Streets:
    from vrpwdn_core.streets import osm_reading, pbf

    if file_format == "pbf" and area:
        _check_bytes(_size(file), MAX_CUT_BYTES)
        return osm_reading.read_cut(file, name, area, report)
    _check_whole(_size(file), file_format)
    file.seek(0)
    if file_format == "graphml":
        from vrpwdn_core.streets.graphml import read_graphml

        return read_graphml(file.read(), name, area)
    if file_format == "pbf":
        _check_whole(pbf.unpacked_size(file), file_format)
    return osm_reading.read_whole(file, file_format, name, area, report)


def _name_and_format(file_name: str) -> tuple[str, str]:
    suffix = _SUFFIX.search(file_name)
    if suffix is None:
        message = _("{file} is not a street file. Use .osm.pbf, .osm or .graphml.")
        raise InputError(message.format(file=file_name))
    return file_name[: suffix.start()], "".join(suffix.groups("")).lower()


def _size(file: IO[bytes]) -> int:
    return file.seek(0, io.SEEK_END)


def _magic_bytes(file: IO[bytes]) -> bytes:
    file.seek(0)
    return file.read(4)


def _unpack(file: IO[bytes], file_name: str, file_format: str, report: Report) -> IO[bytes]:
    """The file, unpacked into memory if it is gzip or bzip2.

    This goes by the content, since browsers unpack some downloads and leave their names.
    """
    if (start := _magic_bytes(file)).startswith((_GZIP, _BZIP2)):
        size, content = _size(file), io.BytesIO()
        file.seek(0)
        with gzip.open(file) if start.startswith(_GZIP) else bz2.open(file) as packed:
            try:
                while chunk := packed.read(1 << 20):
                    content.write(chunk)
                    _check_bytes(content.tell(), _byte_limit(file_format))
                    report(0.3 * file.tell() / size, _("Unpacking the file."))
            except OSError as error:  # how both libraries report a damaged stream
                raise ValueError(error) from error
        file = content
    if _magic_bytes(file).startswith((_GZIP, _BZIP2, _ZIP)):
        message = _("{file} is a compressed archive. Unpack it first.")
        raise InputError(message.format(file=file_name))
    return file


def _byte_limit(file_format: str) -> int:
    return min(MAX_GRAPHML_BYTES, MAX_BYTES) if file_format == "graphml" else MAX_BYTES


def _check_whole(size: int, file_format: str) -> None:
    """Refuse a file too large to read whole: a .pbf with TooLargeError, since it can be cut."""
    if file_format == "pbf" and size > MAX_BYTES:
        message = _("The street file holds more than {limit} MB, too much to use whole.")
        raise TooLargeError(message.format(limit=show_number(MAX_BYTES / 1e6)))
    _check_bytes(size, _byte_limit(file_format))


def _check_bytes(size: int, limit: int) -> None:
    if size > limit:
        message = _(
            "The street file holds more than {limit} MB. Use the .osm.pbf file of one country or "
            "province, from download.geofabrik.de: it can be cut to the surroundings of the sites."
        )
        raise InputError(message.format(limit=show_number(limit / 1e6)))
