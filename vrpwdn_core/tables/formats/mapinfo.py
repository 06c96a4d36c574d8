"""MapInfo tables: .tab with .dat, .map and .id, or .mif with .mid."""

import re
from collections.abc import Mapping

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.tables.formats.gdal import PADDING, latin1_frame_table, read_frame, staging_folder
from vrpwdn_core.tables.table import Table

_CHARSET = re.compile(rb'(charset\s+"?)(\w+)', re.IGNORECASE)
# GDAL knows a .tab by the word "Fields". In ISO8859_1 it hands over the bytes as they are.
_STARTS = {".tab": b"!table\n!charset ISO8859_1\n!Fields\n", ".mif": b'Charset "ISO8859_1"\n'}
_CODECS = {
    b"windowsarabic": "cp1256",
    b"windowscyrillic": "cp1251",
    b"windowslatin1": "cp1252",
    b"windowslatin2": "cp1250",
    b"windowsturkish": "cp1254",
}
# Seamless tables, views and registered spreadsheets or images keep their rows in other files.
_NAMES_OTHER_FILES = re.compile(
    rb'isseamless"\s*=\s*"true|create\s+view|open\s+table|^\s*file\s+"',
    re.IGNORECASE | re.MULTILINE,
)
_MIF_DATA = re.compile(rb"^\s*data\s*$", re.IGNORECASE | re.MULTILINE)


def read_mapinfo(stem: str, parts: Mapping[str, bytes], encoding: str | None) -> Table:
    """Read one table. `parts` has each file's content by suffix, such as ".tab".

    Raises InputError if a part is missing or damaged, or if the table links to other files.
    """
    main = ".mif" if parts.keys() & {".mif", ".mid"} else ".tab"
    file = stem + main
    needed = (".mif", ".mid") if main == ".mif" else (".tab", ".dat")
    if main == ".tab" and _NAMES_OTHER_FILES.search(parts.get(main, b"")):
        message = _("{file} links to other files. Links are not followed: import those files too.")
        raise InputError(message.format(file=file))
    if missing := [stem + suffix for suffix in needed if suffix not in parts]:
        raise InputError(
            _(
                "{files} is missing. A MapInfo table is several files of one name: give them "
                "together, or in one zip."
            ).format(files=", ".join(missing))
        )
    content = parts[main].removeprefix(b"\xef\xbb\xbf")
    end = found.start() if (found := _MIF_DATA.search(content)) else len(content)
    charset = _CHARSET.search(content, 0, end)
    header = _CHARSET.sub(rb"\1ISO8859_1", content[:end])
    copies = {f"layer{suffix}": data for suffix, data in parts.items()}
    copies[f"layer{main}"] = _STARTS[main] + PADDING + header + content[end:]
    with staging_folder(file, "MapInfo", copies) as folder:
        frame = read_frame(file, folder / f"layer{main}")
    return latin1_frame_table(
        file, frame, encoding, _CODECS.get(charset[2].lower()) if charset else None
    )
