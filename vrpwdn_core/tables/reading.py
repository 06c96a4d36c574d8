"""Read the user's files, of any supported format, into tables."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import clean, fold, join_all, shorten
from vrpwdn_core.tables import size_limits as limits
from vrpwdn_core.tables.formats.archives import Unpacker
from vrpwdn_core.tables.formats.decoding import repair_mojibake
from vrpwdn_core.tables.formats.detect import read_file, read_set
from vrpwdn_core.tables.formats.file_sets import SetFormat, file_set_member, is_sidecar
from vrpwdn_core.tables.table import Table, notes_of, notes_table, unique_names


def load_files(paths: Sequence[Path]) -> list[tuple[str, bytes]]:
    """Read files from disk as (name, content) pairs for `read_tables`.

    The other parts of a Shapefile or MapInfo table come along, and a folder is zipped. Raises
    InputError, naming every file that is missing, unreadable or too large.
    """
    files, problems = [], []
    wanted = dict.fromkeys(part.absolute() for path in paths for part in _with_siblings(path))
    names_differ = len({path.name for path in wanted}) == len(wanted)
    for path in wanted:
        name = path.name if names_differ else path.as_posix()
        try:
            if path.is_dir():
                files.append((name, _zip_folder(name, path)))
                continue
            if not path.is_file():
                raise InputError(_("There is no file {file}.").format(file=path))
            limits.check_file_size(name, path.stat().st_size)
            files.append((name, path.read_bytes()))
        except InputError as error:
            problems.append(str(error))
        except OSError as error:
            problems.append(
                _("{file} cannot be opened: {reason}.").format(file=path, reason=error.strerror)
            )
    _raise_all(problems)
    return files


def _with_siblings(path: Path) -> Iterator[Path]:
    yield path
    if (member := file_set_member(path.name)) and member.format is not SetFormat.GEODATABASE:
        for suffix in member.format.value:
            spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
            if suffix != member.part:
                yield from [sibling for sibling in spellings if sibling.is_file()][:1]


def _zip_folder(name: str, folder: Path) -> bytes:
    content, size = io.BytesIO(), 0
    with zipfile.ZipFile(content, "w") as archive:
        for count, path in enumerate(folder.rglob("*"), 1):
            is_own = path.is_file() and not path.is_symlink()
            size += path.stat().st_size if is_own else 0
            limits.check_unpacked_size(name, size, count)
            if is_own:
                archive.writestr(path.relative_to(folder).as_posix(), path.read_bytes())
    return content.getvalue()


def read_tables(files: Sequence[tuple[str, bytes]], *, encoding: str | None = None) -> list[Table]:
    """Read (name, content) pairs into a table for each sheet and layer, with unique labels.

    Archives are unpacked. `encoding` is the user's choice for text that is not Unicode. What is not
    read is named in the tables' notes. Raises InputError, naming every file that cannot be read.
    """
    found: dict[str, list[Table]] = {}  # by upload
    problems: list[str] = []
    sets: dict[tuple[SetFormat, str], tuple[str, str, dict[str, bytes]]] = {}
    unpacker = Unpacker()
    for given_name, packed in files:
        upload = clean(given_name)
        if is_sidecar(upload):
            continue
        tables, before = [], len(sets)
        try:
            limits.check_file_size(upload, len(packed))
            for name, content in unpacker.unpack(upload, packed):
                if member := file_set_member(name):
                    key = (member.format, member.stem.lower())
                    sets.setdefault(key, (upload, member.stem, {}))[2][member.part] = content
                else:
                    tables += read_file(name, content, encoding)
            if unpacker.unread:
                note = _("{file}: these files in it are not read: {names}.")
                names = join_all(unpacker.unread)
                tables.append(notes_table(upload, note.format(file=upload, names=names)))
            if len(sets) == before and not file_set_member(upload):
                _check_not_empty(upload, tables)
            found.setdefault(upload, []).extend(tables)
        except InputError as error:
            problems.append(str(error))
        unpacker.unread.clear()
    for (kind, _key), (upload, stem, parts) in sets.items():
        try:
            found.setdefault(upload, []).extend(read_set(kind, stem, parts, encoding))
        except InputError as error:
            problems.append(str(error))
    _raise_all(problems)
    return _with_unique_labels(
        [
            replace(table if encoding else _with_persian_restored(table), upload=upload)
            for upload, tables in found.items()
            for table in tables
            if table.notes or not table.is_only_notes
        ]
    )


def select_layers(tables: Sequence[Table], names: Sequence[str]) -> list[Table]:
    """Keep the sheets, layers or archived files that have one of these names.

    Without names, all are kept. Raises InputError for a name that no table has.
    """

    def names_of(table: Table) -> set[str]:
        return set(map(fold, (table.layer, table.label, PurePosixPath(table.file).name)))

    for name in names:
        if not any(fold(name) in names_of(table) for table in tables):
            message = _("There is no sheet or layer “{name}”. There are: {names}.")
            listed = join_all(table.layer or table.file for table in tables if table.rows)
            raise InputError(message.format(name=shorten(name), names=listed))
    return [table for table in tables if not names or names_of(table) & set(map(fold, names))]


def _check_not_empty(upload: str, tables: Sequence[Table]) -> None:
    if all(table.is_only_notes for table in tables):
        message = _("{file} holds no table and no layer.").format(file=upload)
        raise InputError(" ".join([message, *notes_of(tables)]))


def _with_persian_restored(table: Table) -> Table:
    right = repair_mojibake(cell for row in (table.columns, *table.rows) for cell in row)
    if not right:
        return table
    wrong = max(right, key=len)
    note = _(
        "{file} holds garbled Persian, such as “{wrong}”, which is read as “{right}”. To keep it "
        "as it is, choose an encoding."
    )
    return replace(
        table,
        columns=unique_names(right.get(name, name) for name in table.columns),
        rows=[[clean(right.get(cell, cell)) for cell in row] for row in table.rows],
        notes=(
            *table.notes,
            note.format(file=table.label, wrong=shorten(wrong), right=shorten(right[wrong])),
        ),
    )


def _with_unique_labels(tables: Sequence[Table]) -> list[Table]:
    by_label: dict[str, Table] = {}
    for table in sorted(tables, key=lambda table: table.is_only_notes):
        renamed, copy = table, 1
        while renamed.label in by_label:
            copy += 1
            renamed = replace(table, layer=f"{table.layer} {copy}".strip())
        by_label[renamed.label] = renamed
    return list(by_label.values())


def _raise_all(problems: Sequence[str]) -> None:
    if len(problems) == 1:
        raise InputError(problems[0])
    if problems:
        raise InputError(_("These files cannot be read:"), problems)
