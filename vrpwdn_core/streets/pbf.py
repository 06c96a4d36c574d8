"""Private. The blocks of a .osm.pbf file, which osmium does not expose.

The format is described at wiki.openstreetmap.org/wiki/PBF_Format. Only the fields that are needed
to measure and cut a file are declared. Reading raises ValueError where a file is damaged.
"""

import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError
from numpy.typing import NDArray

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _

HEADER, DATA = "OSMHeader", "OSMData"
_MAX_HEADER_BYTES = 64 << 10  # both limits are the format's own
_MAX_BLOCK_BYTES = 32 << 20
_BATCH_BYTES = 2 << 20

# Each field's number and type; a star marks a repeated one. The long runs of numbers are declared
# as bytes for `unpack_numbers`, since protobuf would hand them over as Python objects.
_TAGS = {"keys": (2, "*uint32"), "vals": (3, "*uint32")}
_MESSAGES = {
    "BlobHeader": {"type": (1, "string"), "datasize": (3, "int32")},
    "Blob": {"raw": (1, "bytes"), "raw_size": (2, "int32"), "zlib_data": (3, "bytes")},
    "HeaderBlock": {"required_features": (4, "*string"), "optional_features": (5, "*string")},
    "PrimitiveBlock": {
        "stringtable": (1, "StringTable"),
        "groups": (2, "*PrimitiveGroup"),
        "granularity": (17, "int32"),
        "lat_offset": (19, "int64"),
        "lon_offset": (20, "int64"),
    },
    "StringTable": {"s": (1, "*bytes")},
    "PrimitiveGroup": {
        "nodes": (1, "*Node"),
        "dense": (2, "DenseNodes"),
        "ways": (3, "*Way"),
        "relations": (4, "*Relation"),
    },
    "Node": {"id": (1, "sint64"), **_TAGS, "lat": (8, "sint64"), "lon": (9, "sint64")},
    "DenseNodes": {
        "id": (1, "bytes"),
        "lat": (8, "bytes"),
        "lon": (9, "bytes"),
        "keys_vals": (10, "bytes"),
    },
    "Way": {"id": (1, "int64"), **_TAGS, "refs": (8, "bytes")},
    "Relation": {**_TAGS, "roles": (8, "*uint32"), "refs": (9, "bytes"), "types": (10, "*uint32")},
}


def _message_classes() -> dict[str, Any]:
    field_type = descriptor_pb2.FieldDescriptorProto
    schema = descriptor_pb2.FileDescriptorProto(name="osm.proto")
    for name, fields in _MESSAGES.items():
        message = schema.message_type.add(name=name)
        for field_name, (number, declared) in fields.items():
            field, kind = message.field.add(name=field_name, number=number), declared.lstrip("*")
            field.label = (
                field_type.LABEL_OPTIONAL if kind == declared else field_type.LABEL_REPEATED
            )
            if kind in _MESSAGES:
                field.type, field.type_name = field_type.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(field_type, f"TYPE_{kind.upper()}")
            if declared == "*uint32":
                field.options.packed = True
    pool = descriptor_pool.DescriptorPool()
    pool.Add(schema)
    return {n: message_factory.GetMessageClass(pool.FindMessageTypeByName(n)) for n in _MESSAGES}


# These classes are made at run time, so a message has no static type: it is `Any` below.
CLASSES = _message_classes()


def parse(name: str, content: bytes) -> Any:
    """Decode a message of the type that `name` has in `CLASSES`."""
    try:
        return CLASSES[name].FromString(content)
    except DecodeError as error:
        raise ValueError(f"malformed PBF {name}") from error


def _read(file: IO[bytes], size: int, limit: int) -> bytes:
    if not 0 < size <= limit or len(content := file.read(size)) < size:
        raise ValueError("incomplete PBF block")
    return content


def blobs(file: IO[bytes]) -> Iterator[tuple[str, Any]]:
    """The type and the still packed content of each block, from the file's position on."""
    while prefix := file.read(4):
        header = parse("BlobHeader", _read(file, int.from_bytes(prefix, "big"), _MAX_HEADER_BYTES))
        yield header.type, parse("Blob", _read(file, header.datasize, _MAX_BLOCK_BYTES))


def unpacked_size(file: IO[bytes]) -> int:
    """The bytes that the blocks declare when unpacked. osmium holds each block to that size."""
    file.seek(0)
    return sum(max(blob.raw_size, len(blob.raw)) for _type, blob in blobs(file))


def batches(file: IO[bytes]) -> Iterator[bytes]:
    """The file as several small ones, each with its header.

    osmium moves the rest of a buffer after each block, so one of 230 MB would take it minutes.
    """
    file.seek(0)
    frames = (encode_blob(kind, blob) for kind, blob in blobs(file))
    header = next(frames, b"")
    batch = bytearray(header)
    for frame in frames:
        if len(batch) > _BATCH_BYTES:
            yield bytes(batch)
            batch = bytearray(header)
        batch += frame
    yield bytes(batch)


def unpack(blob: Any) -> bytes:
    """A blob's content. Raises InputError for a compression other than the usual zlib."""
    if blob.HasField("raw"):
        return blob.raw
    if not blob.HasField("zlib_data"):
        raise InputError(
            _("This .pbf file has an unusual compression, and cannot be cut. Use another extract.")
        )
    unpacker = zlib.decompressobj()
    content = unpacker.decompress(blob.zlib_data, _MAX_BLOCK_BYTES)
    if not unpacker.eof:
        raise ValueError("oversized or incomplete PBF block")
    return content


def plain_blob(block: Any) -> Any:
    """A block as a blob without compression."""
    return CLASSES["Blob"](raw=block.SerializeToString())


def encode_blob(kind: str, blob: Any) -> bytes:
    """The bytes of a blob in a file: the size of its header, the header, and the blob."""
    content = blob.SerializeToString()
    header = CLASSES["BlobHeader"](type=kind, datasize=len(content)).SerializeToString()
    return len(header).to_bytes(4, "big") + header + content


def unpack_numbers(packed: bytes) -> NDArray[np.int64]:
    """A run of protobuf's signed variable-length integers, whose lowest bit is the sign."""
    values = unpack_unsigned(packed)
    return (values >> 1) ^ -(values & 1)


def unpack_unsigned(packed: bytes) -> NDArray[np.int64]:
    """A run of protobuf's variable-length integers: 7 bits a byte, the lowest first."""
    octets = np.frombuffer(packed, np.uint8)
    last = np.flatnonzero(octets < 0x80)
    sizes = np.diff(last, prepend=-1)
    if sizes.sum() != len(octets) or sizes.max(initial=0) > 10:
        raise ValueError("malformed PBF number")
    values = octets[last].astype(np.int64)
    longer, back = np.flatnonzero(sizes > 1), 1
    while len(longer):
        values[longer] = values[longer] << 7 | octets[last[longer] - back] & 0x7F
        back += 1
        longer = longer[sizes[longer] > back]
    return values
