"""Link-state advertisements (RFC 2328, A.4; RFC 5250).

An `Lsa` never changes, so routers in one process share each decoded one.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from struct import Struct
from typing import NamedTuple
from zlib import crc32

from controller.runtime.caches import shared
from controller.wire.addresses import Prefix, dotted
from controller.wire.checksums import fletcher_checksum, fletcher_holds
from controller.wire.errors import Malformed
from controller.wire.fields import Fields

ROUTER_LSA = 1
LINK_OPAQUE_LSA, AREA_OPAQUE_LSA, AS_OPAQUE_LSA = 9, 10, 11
KNOWN_TYPES = frozenset({ROUTER_LSA, 2, 3, 4, 5, LINK_OPAQUE_LSA, AREA_OPAQUE_LSA, AS_OPAQUE_LSA})
#: The opaque types of RFC 3630 and RFC 7770.
TRAFFIC_ENGINEERING, ROUTER_INFORMATION = 1, 4
POINT_TO_POINT, STUB = 1, 3

OPTION_E, OPTION_LLS, OPTION_OPAQUE = 0x02, 0x10, 0x40

MAX_AGE = 3600
MAX_AGE_DIFF = 900
INITIAL_SEQUENCE = -0x7FFFFFFF
MAX_SEQUENCE = 0x7FFFFFFF

_HEADER = Struct("!HBBIIiHH")
HEADER_BYTES = _HEADER.size
_LINK = Struct("!IIBBH")
_METRIC = Struct("!BxH")
_CHECKSUM_OFFSET = 16


class LsaKey(NamedTuple):
    """What names an LSA, and is the same in all its instances."""

    type: int
    id: int
    #: The advertising router.
    origin: int

    @property
    def opaque_type(self) -> int | None:
        return self.id >> 24 if self.type >= LINK_OPAQUE_LSA else None

    def describe(self) -> Fields:
        return {"type": self.type, "id": dotted(self.id), "advertising_router": dotted(self.origin)}


def router_key(router_id: int) -> LsaKey:
    return LsaKey(ROUTER_LSA, router_id, router_id)


def opaque_key(opaque_type: int, instance: int, origin: int) -> LsaKey:
    return LsaKey(AREA_OPAQUE_LSA, opaque_type << 24 | instance, origin)


class LsaHeader(NamedTuple):
    """The first 20 bytes of an LSA, which tell its instances apart."""

    age: int
    options: int
    key: LsaKey
    #: Signed, so that plain comparison orders it.
    sequence: int
    checksum: int
    length: int

    def encode(self) -> bytes:
        age, options, key, sequence, checksum, length = self
        return _HEADER.pack(age, options, *key, sequence, checksum, length)

    def describe(self) -> Fields:
        return self.key.describe() | {
            "sequence": f"0x{self.sequence & 0xFFFFFFFF:08x}",
            "checksum": f"0x{self.checksum:04x}",
            "age": self.age,
            "options": f"0x{self.options:02x}",
        }


def decode_headers(data: bytes) -> tuple[LsaHeader, ...]:
    if len(data) % HEADER_BYTES:
        raise Malformed("short LSA header")
    return tuple(
        LsaHeader(age, options, LsaKey(kind, name, origin), sequence, checksum, length)
        for age, options, kind, name, origin, sequence, checksum, length in _HEADER.iter_unpack(
            data
        )
    )


def compare(a: LsaHeader, b: LsaHeader) -> int:
    """Positive if `a` is the newer instance, zero if they are the same (RFC 2328, 13.1)."""
    if a.sequence != b.sequence:
        return a.sequence - b.sequence
    if a.checksum != b.checksum:
        return a.checksum - b.checksum
    if a.age >= MAX_AGE or b.age >= MAX_AGE:
        return (a.age >= MAX_AGE) - (b.age >= MAX_AGE)
    return b.age - a.age if abs(a.age - b.age) > MAX_AGE_DIFF else 0


class RouterLink(NamedTuple):
    type: int
    #: The neighbour's router ID, or a stub's network.
    id: int
    #: The interface's address, or a stub's mask.
    data: int
    cost: int
    #: Further metrics, each with its type of service.
    metrics: tuple[tuple[int, int], ...] = ()


class RouterBody(NamedTuple):
    links: tuple[RouterLink, ...]
    #: The lowest cost to each neighbour.
    costs: Mapping[int, int]
    stubs: tuple[tuple[Prefix, int], ...]


_NO_LINKS = RouterBody((), {}, ())


def encode_router_body(links: Iterable[RouterLink]) -> bytes:
    parts = [
        _LINK.pack(link.id, link.data, link.type, len(link.metrics), link.cost)
        + b"".join(_METRIC.pack(*metric) for metric in link.metrics)
        for link in links
    ]
    return len(parts).to_bytes(4) + b"".join(parts)


@shared(4096)
def decode_router_body(body: bytes) -> RouterBody:
    links = []
    offset = 4
    for _ in range(int.from_bytes(body[2:4])):
        start = offset + _LINK.size
        if start > len(body):
            raise Malformed("bad router-LSA")
        name, data, kind, metrics, cost = _LINK.unpack_from(body, offset)
        offset = start + metrics * _METRIC.size
        if offset > len(body):
            raise Malformed("bad router-LSA")
        links.append(
            RouterLink(kind, name, data, cost, tuple(_METRIC.iter_unpack(body[start:offset])))
        )
    if offset != len(body):
        raise Malformed("bad router-LSA")

    costs: dict[int, int] = {}
    stubs = []
    for link in links:
        if link.type == POINT_TO_POINT:
            costs[link.id] = min(link.cost, costs.get(link.id, link.cost))
        elif link.type == STUB:
            prefix = Prefix(link.id & link.data, link.data.bit_count())
            if prefix.mask != link.data:
                raise Malformed("bad stub mask")
            stubs.append((prefix, link.cost))
    return RouterBody(tuple(links), costs, tuple(stubs))


@dataclass(frozen=True, slots=True, eq=False)
class Lsa:
    """One instance of a link-state advertisement.

    Make one with `make_lsa` or `decode_lsa`. Its age is that at which it was sent.
    """

    header: LsaHeader
    key: LsaKey
    raw: bytes = field(repr=False)
    #: Empty unless this is a router-LSA.
    router: RouterBody = field(repr=False)
    #: A hash of all but the age.
    fingerprint: int
    #: Why this LSA may not enter a database, if so.
    defect: str | None
    flushed: bool = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "flushed", self.header.age >= MAX_AGE)

    @property
    def body(self) -> bytes:
        return self.raw[HEADER_BYTES:]

    def aged(self, age: int) -> "Lsa":
        return decode_lsa(min(age, MAX_AGE).to_bytes(2) + self.raw[2:])

    def describe(self) -> Fields:
        described = self.header.describe()
        if self.key.type == ROUTER_LSA:
            links = self.router.links
            described["links"] = [
                {"neighbor": dotted(link.id), "cost": link.cost}
                | ({"metrics": [metric for _, metric in link.metrics]} if link.metrics else {})
                for link in links
                if link.type == POINT_TO_POINT
            ]
            described["stubs"] = [str(prefix) for prefix, _ in self.router.stubs]
        return described


@shared(2048)
def decode_lsa(raw: bytes) -> Lsa:
    """Parse one LSA.

    A defect is recorded and not raised, as the other LSAs of its packet still count.
    """
    if len(raw) < HEADER_BYTES:
        raise Malformed("short LSA header")
    (header,) = decode_headers(raw[:HEADER_BYTES])
    if header.length != len(raw):
        raise Malformed("bad LSA length")
    router, defect = _NO_LINKS, header_defect(header)
    if not fletcher_holds(raw[2:]):
        defect = "bad LSA checksum"
    elif header.key.type == ROUTER_LSA:
        try:
            router = decode_router_body(raw[HEADER_BYTES:])
        except Malformed as error:
            defect = str(error)
    return Lsa(header, header.key, raw, router, crc32(raw[2:]), defect)


def header_defect(header: LsaHeader) -> str | None:
    if header.key.type not in KNOWN_TYPES:
        return "unknown LS type"
    if header.age > MAX_AGE:
        return "bad LS age"
    if header.sequence < INITIAL_SEQUENCE:
        return "reserved LS sequence number"
    if header.key.type == ROUTER_LSA and header.key.id != header.key.origin:
        return "router-LSA of another router"
    return None


def decode_lsas(data: bytes) -> tuple[Lsa, ...]:
    """Parse LSAs that follow one another and fill `data`."""
    lsas = []
    offset = 0
    while offset < len(data):
        length = int.from_bytes(data[offset + HEADER_BYTES - 2 : offset + HEADER_BYTES])
        lsas.append(decode_lsa(data[offset : offset + length]))
        offset += length
    return tuple(lsas)


def make_lsa(key: LsaKey, sequence: int, body: bytes, options: int = OPTION_E, age: int = 0) -> Lsa:
    raw = LsaHeader(age, options, key, sequence, 0, HEADER_BYTES + len(body)).encode() + body
    checksum = fletcher_checksum(raw[2:], _CHECKSUM_OFFSET - 2)
    return decode_lsa(raw[:_CHECKSUM_OFFSET] + checksum.to_bytes(2) + raw[_CHECKSUM_OFFSET + 2 :])
