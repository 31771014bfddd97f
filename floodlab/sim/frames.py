"""What a simulated switch reads and rewrites in a frame."""

import struct
from functools import lru_cache
from typing import NamedTuple

from controller.switch.openflow import UNTAGGED, Match

IPV4 = 0x0800
ETHERNET_BYTES = 14
_TAG = b"\x81\x00"
_ICMP = 1
_IP_HEADER = struct.Struct("!BBHHHBBHII")


class Header(NamedTuple):
    eth_dst: int
    eth_type: int
    vlan: int
    eth_src: int
    ip_proto: int | None = None
    ip_src: int | None = None
    ip_dst: int | None = None
    ip_ttl: int | None = None


def read_header(frame: bytes) -> Header:
    start = _payload_start(frame)
    eth_dst, eth_type = int.from_bytes(frame[:6]), int.from_bytes(frame[start - 2 : start])
    eth_src = int.from_bytes(frame[6:12])
    vlan = int.from_bytes(frame[14:16]) & 0xFFF if start > 14 else UNTAGGED
    if eth_type != IPV4 or len(frame) < start + _IP_HEADER.size:
        return Header(eth_dst, eth_type, vlan, eth_src)
    *_, ttl, protocol, _, source, destination = _IP_HEADER.unpack_from(frame, start)
    return Header(eth_dst, eth_type, vlan, eth_src, protocol, source, destination, ttl)


def header_bytes(frame: bytes) -> bytes:
    """The bytes on which `read_header` depends."""
    if frame[12:14] == _TAG:
        return frame[:18] + frame[27:28] + frame[30:38]
    return frame[:14] + frame[23:24] + frame[26:34]


def header_without_sources(frame: bytes) -> bytes:
    if frame[12:14] == _TAG:
        return frame[:6] + frame[12:18] + frame[27:28] + frame[34:38]
    return frame[:6] + frame[12:14] + frame[23:24] + frame[30:34]


def matches(match: Match, in_port: int, header: Header) -> bool:
    return (
        match.in_port in (None, in_port)
        and match.eth_dst in (None, header.eth_dst)
        and match.eth_src in (None, header.eth_src)
        and match.eth_type in (None, header.eth_type)
        and match.vlan in (None, header.vlan)
        and match.ip_proto in (None, header.ip_proto)
        and match.ip_ttl in (None, header.ip_ttl)
        and all(
            prefix is None or (address is not None and prefix.holds(address))
            for prefix, address in ((match.ip_src, header.ip_src), (match.ip_dst, header.ip_dst))
        )
    )


def push_vlan(frame: bytes, vlan: int) -> bytes:
    return frame[:12] + _TAG + vlan.to_bytes(2) + frame[12:]


def pop_vlan(frame: bytes) -> bytes:
    return frame[:12] + frame[16:] if frame[12:14] == _TAG else frame


# The switches at one level of a tree all do the same to the same frame.
@lru_cache(maxsize=256)
def set_vlan(frame: bytes, vlan: int) -> bytes:
    return push_vlan(pop_vlan(frame), vlan)


@lru_cache(maxsize=256)
def decrement_ttl(frame: bytes) -> bytes | None:
    """The frame with its TTL one lower, or None when that runs out."""
    start = _payload_start(frame)
    if int.from_bytes(frame[start - 2 : start]) != IPV4 or len(frame) < start + _IP_HEADER.size:
        return frame
    ttl, protocol, checksum = struct.unpack_from("!BBH", frame, start + 8)
    if ttl <= 1:
        return None
    changed = struct.pack("!BBH", ttl - 1, protocol, (checksum + 0x100) % 0xFFFF)
    return frame[: start + 8] + changed + frame[start + 12 :]


def ipv4_frame(
    eth_dst: int,
    eth_src: int,
    source: int,
    destination: int,
    protocol: int,
    payload: bytes,
    ttl: int = 64,
) -> bytes:
    fields = (0x45, 0, _IP_HEADER.size + len(payload), 0, 0, ttl, protocol)
    checksum = _checksum(_IP_HEADER.pack(*fields, 0, source, destination))
    ethernet = eth_dst.to_bytes(6) + eth_src.to_bytes(6) + IPV4.to_bytes(2)
    return ethernet + _IP_HEADER.pack(*fields, checksum, source, destination) + payload


def echo_frame(eth_dst: int, eth_src: int, source: int, destination: int, reply: bool) -> bytes:
    kind, rest = bytes([0 if reply else 8, 0]), struct.pack("!HH", 1, 1)
    message = kind + _checksum(kind + rest).to_bytes(2) + rest
    return ipv4_frame(eth_dst, eth_src, source, destination, _ICMP, message, ttl=255)


def _checksum(data: bytes) -> int:
    return -int.from_bytes(data) % 0xFFFF


def _payload_start(frame: bytes) -> int:
    return 18 if frame[12:14] == _TAG else 14
