"""Private. Measures a .pbf file from its block headers, which osmium does not expose."""

_BLOCK_SIZE_FIELD = 3  # of a BlobHeader
_UNPACKED_SIZE_FIELD = 2  # of a Blob


def unpacked_size(content: bytes) -> int:
    """Raises ValueError or IndexError if the blocks do not fill the file exactly."""
    view, position, total = memoryview(content), 0, 0
    while position < len(view):
        header_end = position + 4 + int.from_bytes(view[position : position + 4], "big")
        size = _number_field(view[position + 4 : header_end], _BLOCK_SIZE_FIELD)
        position = header_end + size
        if not size or position > len(view):
            raise ValueError("incomplete PBF block")
        total += max(size, _number_field(view[header_end:position], _UNPACKED_SIZE_FIELD))
    return total


def _number_field(message: memoryview, wanted: int) -> int:
    """A field of a protocol buffer that holds only numbers and byte strings; 0 if absent."""
    position, found = 0, 0
    for _field in range(8):  # neither message has more
        if position >= len(message):
            return found
        key, position = _varint(message, position)
        value, position = _varint(message, position)
        if key & 7:
            position += value
        elif key >> 3 == wanted:
            found = value
    raise ValueError("malformed PBF block")


def _varint(message: memoryview, position: int) -> tuple[int, int]:
    value = 0
    for length in range(10):
        byte = message[position + length]
        value |= (byte & 0x7F) << 7 * length
        if byte < 0x80:
            return value, position + length + 1
    raise ValueError("malformed PBF number")
