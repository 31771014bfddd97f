"""The Internet checksum (RFC 1071) and the Fletcher checksum of LSAs (RFC 2328, 12.1.7)."""

from itertools import accumulate


def internet_checksum(data: bytes) -> int:
    """Zero if `data` already holds its correct checksum."""
    # A ones' complement sum of 16-bit words is the whole number modulo 65535.
    return -(int.from_bytes(data) << 8 * (len(data) & 1)) % 0xFFFF


def fletcher_checksum(data: bytes, offset: int) -> int:
    """The two bytes that belong at `offset`, where `data` holds zeros."""
    total, running = sum(data), sum(accumulate(data))
    high = ((len(data) - offset - 1) * total - running) % 255 or 255
    low = (-total - high) % 255 or 255
    return high << 8 | low


def fletcher_holds(data: bytes) -> bool:
    return sum(data) % 255 == 0 and sum(accumulate(data)) % 255 == 0
