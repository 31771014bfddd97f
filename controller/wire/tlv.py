"""Type, length and value, as opaque LSAs and link-local signalling use them."""

from struct import Struct

from controller.wire.errors import Malformed

_HEADER = Struct("!HH")


def encode_tlv(kind: int, value: bytes) -> bytes:
    return _HEADER.pack(kind, len(value)) + value + bytes(-len(value) % 4)


def decode_tlvs(data: bytes) -> list[tuple[int, bytes]]:
    found = []
    offset = 0
    while offset < len(data):
        start = offset + _HEADER.size
        if start > len(data):
            raise Malformed("short TLV")
        kind, length = _HEADER.unpack_from(data, offset)
        if start + length > len(data):
            raise Malformed("bad TLV length")
        found.append((kind, data[start : start + length]))
        offset = start + length + -length % 4
    return found
