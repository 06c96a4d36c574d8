"""Unpacks zip and gzip files in memory, within limits on size. Nothing is written to disk."""

import copy
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.tables import size_limits as limits
from vrpwdn_core.tables.formats.file_sets import file_set_member, is_sidecar
from vrpwdn_core.tables.table import damaged_error

ZIP_MARK = b"PK\x03\x04"
_GZIP_MARK = b"\x1f\x8b"
_UTF8_NAMES = 0x800
_ENCRYPTED = 0x1
_DATA_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".rdb", ".xlsx", ".xlsm", ".xls", ".ods", ".geojson", ".json"),
    *(".geojsonl", ".gpkg", ".kml", ".kmz", ".gpx", ".dxf", ".zip", ".gz"),
)
_DOCUMENT_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}  # of Office and OpenDocument
_KMZ_DECORATIONS = (".png", ".jpg", ".gif", ".xsl")


class Unpacker:
    """Unpacks the archives of one import, which count against the limits together."""

    def __init__(self) -> None:
        self._bytes = 0
        self._members = 0
        self.unread: list[str] = []  # members of no format that is read

    def unpack(self, name: str, content: bytes, depth: int = 0) -> Iterator[tuple[str, bytes]]:
        """Yield (name, content) for each data file inside, or for the file if it is no archive.

        Raises InputError for an archive that is damaged, encrypted, too large or too deeply nested.
        """
        if not content.startswith((ZIP_MARK, _GZIP_MARK)):
            yield name, content
            return
        if depth > limits.MAX_ARCHIVE_DEPTH:
            raise InputError(
                _("{file} holds archives within archives. Unpack it first.").format(file=name)
            )
        is_gzip = content.startswith(_GZIP_MARK)
        try:
            members = self._gunzip(name, content) if is_gzip else self._unzip(name, content)
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            RuntimeError,
            ValueError,
        ) as error:
            raise damaged_error(
                name, "gzip" if is_gzip else PurePosixPath(name).suffix[1:] or "zip"
            ) from error
        if members is None:
            yield name, content
            return
        for member, data in members:
            yield from self.unpack(member, data, depth + 1)

    def _gunzip(self, name: str, content: bytes) -> list[tuple[str, bytes]]:
        chunks = []
        with gzip.open(io.BytesIO(content)) as stream:
            while chunk := stream.read(limits.MEGABYTE):
                self._count_against_limits(name, len(chunk), 0)
                chunks.append(chunk)
        return [(name[:-3] if name.lower().endswith(".gz") else name, b"".join(chunks))]

    def _unzip(self, name: str, content: bytes) -> list[tuple[str, bytes]] | None:
        """The zip's data files. None for a workbook, which is a zip too but must stay whole."""
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = archive.infolist()
            self._count_against_limits(
                name, sum(entry.file_size for entry in entries), len(entries)
            )
            for entry in entries:
                # Other methods unpack a whole block at once, whatever size the entry states.
                usual = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
                if entry.flag_bits & _ENCRYPTED or not usual:
                    raise InputError(
                        _(
                            "{file} has a password or an unusual compression. Unpack it first."
                        ).format(file=name)
                    )
                _verify_size(archive, entry)
            if _DOCUMENT_PARTS & set(archive.namelist()):
                return None
            members = []
            for entry in entries:
                member = _member_name(entry).replace("\\", "/")
                if _is_data(member):
                    members.append((f"{name}/{member}", archive.read(entry)))
                elif not _is_ignorable(name, member):
                    self.unread.append(member)
            return members

    def _count_against_limits(self, name: str, size: int, members: int) -> None:
        self._bytes += size
        self._members += members
        limits.check_unpacked_size(name, self._bytes, self._members)


def _verify_size(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> None:
    """Raise BadZipFile if the entry misstates its size. Reads in pieces to spare memory."""
    unbounded = copy.copy(entry)
    unbounded.file_size += 1
    size = 0
    with archive.open(unbounded) as stream:
        while chunk := stream.read(limits.MEGABYTE):
            size += len(chunk)
    if size != entry.file_size:
        raise zipfile.BadZipFile(entry.filename)


def _is_data(member: str) -> bool:
    path = PurePosixPath(member.lower())
    is_aside = path.name.startswith((".", "~$", "readme", "license"))
    return (path.suffix in _DATA_SUFFIXES or file_set_member(member) is not None) and not is_aside


def _is_ignorable(archive: str, member: str) -> bool:
    """Whether the member is a folder or a program's helper file, and so needs no note."""
    name = PurePosixPath(member.lower()).name
    return (
        member.endswith("/")
        or name.startswith((".", "~$", "thumbs.db", "desktop.ini"))
        or is_sidecar(member)
        or (archive.lower().endswith(".kmz") and name.endswith(_KMZ_DECORATIONS))
    )


def _member_name(entry: zipfile.ZipInfo) -> str:
    if entry.flag_bits & _UTF8_NAMES:
        return entry.filename
    raw = entry.filename.encode("cp437", "replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp720", "replace")  # what a Persian Windows writes
