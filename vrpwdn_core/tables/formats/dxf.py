"""CAD drawings (DXF). A symbol is a point, block, circle or outline that may mark a site."""

import re
from typing import TYPE_CHECKING

import shapely

from vrpwdn_core.i18n import _
from vrpwdn_core.tables.formats.decoding import decode, known_codec
from vrpwdn_core.tables.formats.gdal import read_frame, staging_folder
from vrpwdn_core.tables.table import Table, feature_table, notes_table

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

BINARY_MARK = b"AutoCAD Binary DXF\r\n\x1a\0"
_COMMENTS = (b"999\n" + b"-" * 59 + b"\n") * 128  # this format's form of `gdal._PADDING`
_CODE_PAGE = re.compile(rb"\$DWGCODEPAGE\s+3\s+ANSI_(\d+)", re.IGNORECASE)
_MAX_LABEL_DISTANCE = 30.0  # in the drawing's units, which are metres as a rule


def read_dxf(file: str, content: bytes, encoding: str | None) -> list[Table]:
    """Read each layer's symbols and its open lines as separate tables. Raises InputError.

    A text near a symbol becomes its "label".
    """
    # A block stays one point with its attributes, and is not drawn out.
    settings = {"DXF_INLINE_BLOCKS": "FALSE", "DXF_MERGE_BLOCK_GEOMETRIES": "TRUE"}
    notes: tuple[str, ...] = ()
    if not content.startswith(BINARY_MARK):
        page = _CODE_PAGE.search(content)
        declared = known_codec(f"cp{page[1].decode()}") if page else None
        text, notes = decode(file, content, encoding, declared)
        content = _COMMENTS + text.lstrip("\r\n").encode()
        settings["DXF_ENCODING"] = "UTF-8"
    with staging_folder(file, "DXF", {"drawing.dxf": content}, **settings) as folder:
        entities = read_frame(file, folder / "drawing.dxf", "entities")
    # Paper space is the printed sheet, with its frame and legend.
    entities = entities[entities["PaperSpace"].isna() & entities.geometry.notna()]
    is_text = entities["Text"].notna() & (entities.geom_type == "Point")
    is_line = (shapely.get_dimensions(entities.geometry) == 1) & ~entities.is_closed
    symbols, texts = entities[~is_text & ~is_line], entities[is_text]
    if symbols.empty:  # some drawings mark a site by its name alone
        symbols, labels = texts, texts["Text"].to_dict()
    else:
        labels = _labels(symbols, texts)
        if spare := len(texts) - len(labels):
            note = _("{file}: texts that stand beside no symbol are skipped ({count}).")
            notes += (note.format(file=file, count=spare),)
    tables = [
        _table(file, name, group, labels)
        for kind in (symbols, entities[is_line])
        for name, group in kind.groupby("Layer", sort=False)
    ]
    return [*tables, notes_table(file, *notes)]


def _labels(symbols: "GeoDataFrame", texts: "GeoDataFrame") -> dict[int, str]:
    """By symbol index, its label: the closest of the texts that have it as their nearest."""
    pairs = texts[["Text", "geometry"]].sjoin_nearest(
        symbols[["geometry"]], max_distance=_MAX_LABEL_DISTANCE, distance_col="distance"
    )
    closest = pairs.sort_values("distance", kind="stable").drop_duplicates("index_right")
    closest = closest[~closest.index.duplicated()]
    return dict(zip(closest["index_right"], closest["Text"], strict=True))


def _table(file: str, layer: str, entities: "GeoDataFrame", labels: dict[int, str]) -> Table:
    records: list[dict[str, str]] = []
    for index, attributes in entities["BlockAttributes"].items():
        pairs = (each.partition(" ")[::2] for each in (() if attributes is None else attributes))
        records.append(({"label": labels[index]} if index in labels else {}) | dict(pairs))
    return feature_table(file, layer, records, list(entities.geometry))
