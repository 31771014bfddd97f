"""The frames of a pcap or pcapng file, gzipped or not.

dpkt and Scapy end a cut-off file as if it were whole, and users must be told.
"""

import gzip
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from floodlab.errors import InputError

#: The byte order, and the ticks in a second.
_PCAP_MAGICS = {
    bytes.fromhex("a1b2c3d4"): (">", 10**6),
    bytes.fromhex("d4c3b2a1"): ("<", 10**6),
    bytes.fromhex("a1b23c4d"): (">", 10**9),
    bytes.fromhex("4d3cb2a1"): ("<", 10**9),
}
_SECTION = bytes.fromhex("0a0d0d0a")
_SECTION_ORDERS = {bytes.fromhex("1a2b3c4d"): ">", bytes.fromhex("4d3c2b1a"): "<"}
_INTERFACE_BLOCK, _SIMPLE_BLOCK, _PACKET_BLOCK = 1, 3, 6
_RESOLUTION_OPTION = 9
_MAX_RECORD_BYTES = 1 << 24

_Read = Callable[[int], bytes]


class Captured(NamedTuple):
    time_s: float
    link_type: int
    data: bytes


class _Unreadable(Exception):
    pass


def read_frames(path: Path) -> Iterator[Captured]:
    """Raises InputError where the file goes wrong, after the frames that came before."""
    count = 0
    try:
        with path.open("rb") as file:
            read = (
                gzip.GzipFile(fileobj=file).read if file.peek(2)[:2] == b"\x1f\x8b" else file.read
            )
            magic = read(4)
            if magic != _SECTION and magic not in _PCAP_MAGICS:
                what = "not a pcap or pcapng capture" if magic else "empty"
                raise InputError(f"{path} is {what}")
            for frame in _pcapng(read) if magic == _SECTION else _pcap(read, magic):
                count += 1
                yield frame
    except (EOFError, _Unreadable, struct.error, zlib.error, gzip.BadGzipFile) as error:
        what = "cut off" if isinstance(error, EOFError) else "damaged"
        where = f"after frame {count}" if count else "before its first frame"
        raise InputError(f"{path} is {what} {where}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _exactly(read: _Read, size: int) -> bytes:
    if not 0 <= size <= _MAX_RECORD_BYTES:
        raise _Unreadable
    data = read(size)
    if len(data) < size:
        raise EOFError
    return data


def _pcap(read: _Read, magic: bytes) -> Iterator[Captured]:
    order, ticks = _PCAP_MAGICS[magic]
    (link_type,) = struct.unpack(order + "16xI", _exactly(read, 20))
    while first := read(1):
        seconds, fraction, length = struct.unpack(order + "III4x", first + _exactly(read, 15))
        yield Captured(seconds + fraction / ticks, link_type & 0xFFFF, _exactly(read, length))


def _pcapng(read: _Read) -> Iterator[Captured]:
    order = "<"
    interfaces: list[tuple[int, int]] = []
    start = _SECTION
    while start:
        head = start + _exactly(read, 12 - len(start))
        if start == _SECTION:
            order, interfaces = _SECTION_ORDERS.get(head[8:], ""), []
            if not order:
                raise _Unreadable
        kind, length = struct.unpack_from(order + "II", head)
        body = (head[8:] + _exactly(read, length - 12))[:-4]
        if kind == _INTERFACE_BLOCK:
            interfaces.append((struct.unpack_from(order + "H", body)[0], _ticks(body[8:], order)))
        elif kind in (_PACKET_BLOCK, _SIMPLE_BLOCK):
            if kind == _SIMPLE_BLOCK:
                body = bytes(12) + body[:4] + body
            interface, high, low, size = struct.unpack_from(order + "IIII", body)
            if interface >= len(interfaces):
                raise _Unreadable
            link_type, ticks = interfaces[interface]
            yield Captured((high << 32 | low) / ticks, link_type, body[20 : 20 + size])
        start = read(4)


def _ticks(options: bytes, order: str) -> int:
    offset = 0
    while offset + 4 < len(options):
        code, length = struct.unpack_from(order + "HH", options, offset)
        if code == _RESOLUTION_OPTION:
            resolution = options[offset + 4]
            return int((2 if resolution & 0x80 else 10) ** (resolution & 0x7F))
        offset += 4 + length + -length % 4
    return 10**6
