"""GIS layers, read by geopandas and pyogrio from a copy that can lead GDAL nowhere else.

GDAL picks a driver by a file's name and first kilobyte, and some drivers open whatever file or
address the content names. So GDAL never sees a user's file or its name. Each format's module
removes or refuses that format's own links, and the copy lies alone in a new folder. One of three
things then keeps other drivers off it: a driver's prefix on the path, a zero among its first
bytes, or `PADDING` of our own at its start.
"""

import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from vrpwdn_core.errors import InputError
from vrpwdn_core.tables import size_limits as limits
from vrpwdn_core.tables.formats.decoding import decode_latin1_texts
from vrpwdn_core.tables.table import ROW_COUNTERS, Table, cell_text, damaged_error, unique_names

if TYPE_CHECKING:
    from pandas import DataFrame

PADDING = (b" " * 63 + b"\n") * 128  # far more than any driver looks at
_settings_lock = threading.Lock()  # GDAL's settings are global


@contextmanager
def staging_folder(
    file: str, format_name: str, parts: Mapping[str, bytes], **settings: str
) -> Iterator[Path]:
    """Yield a temporary folder that holds only `parts`, under the names that the caller gives.

    `settings` are GDAL configuration options that hold inside the block. A failure inside the block
    becomes an InputError that calls `file` damaged. Only one thread at a time gets in.
    """
    import pyogrio

    with _settings_lock, tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a broken feature is reported later, with its row
        for name, content in parts.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(content)
        pyogrio.set_gdal_config_options(settings)
        try:
            yield Path(folder)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # GDAL, Arrow and pandas each fail in their own ways
            raise damaged_error(file, format_name) from error
        finally:
            pyogrio.set_gdal_config_options(dict.fromkeys(settings))


def layer_names(source: Path | str) -> list[str]:
    import geopandas

    return list(geopandas.list_layers(source)["name"])


def read_frame(file: str, source: Path | str, layer: str | None = None) -> "DataFrame":
    """Read one layer, with Python values as cells and None where they are empty.

    Call it inside `staging_folder`. Raises InputError if the layer is too large.
    """
    import geopandas
    import pyogrio

    about = pyogrio.read_info(source, layer=layer, force_feature_count=True)
    limits.check_table_size(file, rows=about["features"], columns=len(about["fields"]))
    frame = geopandas.read_file(
        source,
        engine="pyogrio",
        layer=layer,
        on_invalid="fix",
        datetime_as_string=True,
        # Without Arrow, a gap in a column of long numbers would round them all.
        use_arrow=True,
        arrow_to_pandas_kwargs={"integer_object_nulls": True},
    )
    for name in _attribute_names(frame):
        frame[name] = frame[name].astype(object).where(frame[name].notna(), None)
    return frame


def _attribute_names(frame: "DataFrame") -> list[str]:
    return [name for name in frame.columns if name != getattr(frame, "active_geometry_name", None)]


def frame_table(
    file: str, layer: str, frame: "DataFrame", decode_text: Callable[[str], str] = str
) -> Table:
    """Turn a frame into a table, without its row counters. `decode_text` corrects each text."""
    shape_column = getattr(frame, "active_geometry_name", None)
    names = [name for name in _attribute_names(frame) if name.lower() not in ROW_COUNTERS]

    def text(value: object) -> str:
        if isinstance(value, str):
            return cell_text(decode_text(value))
        return cell_text(value.tolist() if hasattr(value, "tolist") else value)

    shapes = frame[shape_column].to_numpy() if shape_column else ()
    drawn = [None if shape is None or shape.is_empty else shape for shape in shapes]
    return Table(
        file=file,
        layer=cell_text(layer),
        columns=unique_names(map(text, names)),
        rows=[list(map(text, row)) for row in frame[names].to_numpy().tolist()],
        row_numbers=range(1, len(frame) + 1),
        geometries=drawn if any(shape is not None for shape in drawn) else None,
        crs=frame.crs.to_wkt() if shape_column and frame.crs else None,
    )


def latin1_frame_table(
    file: str, frame: "DataFrame", encoding: str | None, declared: str | None
) -> Table:
    """Turn a frame that GDAL read as Latin-1 into a table, in the encoding that its text shows.

    `encoding`, `declared` and the InputError are those of `decoding.code_page`.
    """
    cells = (*frame.columns, *frame.to_numpy().flat)
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    decoded, notes = decode_latin1_texts(file, texts, encoding, declared)
    table = frame_table(file, "", frame, lambda text: decoded.get(text, text))
    return replace(table, notes=notes)
