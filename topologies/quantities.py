"""The attributes that floodlab reads from any format: their names, units and ranges."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from topologies.model import MAX_PRIORITY, TopologyError, quoted

_MICROSECONDS = {"ms": 1e3, "us": 1, "μs": 1, "ns": 1e-3, "s": 1e6}
_MICROSECONDS |= {"msec": 1e3, "usec": 1, "sec": 1e6}
_KILOMETRES = {"km": 1, "m": 1e-3, "mi": 1.609344, "miles": 1.609344}
_WITH_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d]*)")


@dataclass(frozen=True, eq=False)
class Quantity:
    #: What files call it. Where a file uses two of these, the earlier counts.
    names: tuple[str, ...]
    least: float
    most: float
    #: The size of each unit in our own. The first applies where the file names none.
    units: Mapping[str, float] | None = None


COST = Quantity(("cost", "ospfcost", "igpcost", "metric", "igpmetric", "weight"), 0, 1e18)
REVERSE_COST = Quantity(("reversecost", "reversemetric", "reverseweight"), 0, 1e18)
KM = Quantity(("km", "length", "distance", "dist"), 0, 1e6, _KILOMETRES)
DELAY_US = Quantity(("delay", "latency"), 0, 1e7, _MICROSECONDS)
PRIORITY = Quantity(("priority",), 0, MAX_PRIORITY)
LONGITUDE = Quantity(("longitude", "lon", "lng", "long"), -1e12, 1e12)
LATITUDE = Quantity(("latitude", "lat"), -1e12, 1e12)
X = Quantity(("x",), -1e12, 1e12)
Y = Quantity(("y",), -1e12, 1e12)

OF_LINKS = (COST, REVERSE_COST, KM, DELAY_US)
OF_NODES = (PRIORITY, LONGITUDE, LATITUDE, X, Y)


class Meaning(NamedTuple):
    quantity: Quantity
    rank: int
    scale: float


def folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@lru_cache(maxsize=1024)
def meaning_of(name: str, quantities: tuple[Quantity, ...]) -> Meaning | None:
    """A name may end in its unit, as `delay_us` and `Length (km)` do."""
    plain = folded(name)
    for quantity in quantities:
        units = quantity.units or {"": 1}
        for rank, stem in enumerate(quantity.names):
            unit = plain.removeprefix(stem)
            if plain.startswith(stem) and (not unit or unit in units):
                return Meaning(quantity, rank, units[unit or next(iter(units))])
    return None


def measure(name: str, value: object, meaning: Meaning) -> float:
    """The value in our own unit. A unit after the number outranks one in the name."""
    quantity, _, scale = meaning
    number = math.nan
    if isinstance(value, str):
        found = _WITH_UNIT.fullmatch(value[:400].strip().casefold().replace("\N{MINUS SIGN}", "-"))
        if found and len(value) <= 400 and (not found[2] or found[2] in (quantity.units or ())):
            number = float(found[1]) * (quantity.units or {}).get(found[2], scale)
    elif hasattr(value, "__float__") and not isinstance(value, bool):
        try:
            number = float(value) * scale
        except OverflowError:
            number = math.inf
    if quantity.least <= number <= quantity.most:
        return number
    if math.isnan(number):
        fault = "not a number"
    else:
        fault = "negative" if number < 0 == quantity.least else "out of range"
    raise TopologyError(f"the {name} {quoted(value)} is {fault}")
