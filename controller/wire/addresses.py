"""IPv4 addresses, router IDs and MAC addresses, which the router holds as integers."""

from functools import lru_cache
from ipaddress import IPv4Address
from typing import NamedTuple


@lru_cache(maxsize=1 << 12)
def dotted(address: int) -> str:
    return f"{address >> 24}.{address >> 16 & 255}.{address >> 8 & 255}.{address & 255}"


def undotted(text: str) -> int:
    return int(IPv4Address(text))


def mac_text(mac: int) -> str:
    return mac.to_bytes(6).hex(":")


class Prefix(NamedTuple):
    address: int
    length: int = 32

    @property
    def mask(self) -> int:
        return 0xFFFFFFFF << (32 - self.length) & 0xFFFFFFFF

    def holds(self, address: int) -> bool:
        return address & self.mask == self.address

    def __str__(self) -> str:
        return f"{dotted(self.address)}/{self.length}"
