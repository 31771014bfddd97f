"""The flags of the scheme `dynamic`."""

from contextlib import suppress

from controller.config import Option, one_of, whole_number
from controller.flooding.dynamic.arcs import Tuning
from controller.flooding.dynamic.encoding import CENTRALIZED, PRIVATE_ALGORITHMS

_MODES = {"centralized": CENTRALIZED, "distributed": PRIVATE_ALGORITHMS[0]}


def _algorithm(text: str) -> int:
    with suppress(ValueError):
        number = _MODES[text] if text in _MODES else whole_number(0, 255)(text)
        if number == CENTRALIZED or number in PRIVATE_ALGORITHMS:
            return number
    raise ValueError(
        f"{text!r} is not centralized (0), distributed (128) or a private number from 128 to 254"
    )


ALGORITHM = Option(
    "dynamic-algorithm",
    _algorithm,
    CENTRALIZED,
    "dynamic: centralized, distributed, or a private number from 128 to 254 (default: centralized)",
)
DEPTH = Option(
    "dynamic-depth",
    whole_number(1, 1000),
    Tuning.depth_limit,
    "dynamic: the depth limit; more gives fewer edges and a larger diameter (default: 3)",
)
LEEF = Option(
    "dynamic-leef",
    one_of("on", "off"),
    "off",
    "dynamic: on advertises each router's flooding links, for diagnosis (default: off)",
)
RATE = Option(
    "dynamic-rate",
    whole_number(1, 1000),
    10,
    "dynamic: the temporary links that a router may ask for in a second (default: 10)",
)
