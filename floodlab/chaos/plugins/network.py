"""Faults of links, switches and controllers. Whatever one leaves broken is healed at the end."""

from collections.abc import Iterator

from controller.config import MAX_COST
from floodlab.chaos.faults import Dice, Fault

Steps = Iterator[str | int]


def flap(dice: Dice) -> Steps:
    a, b = dice.link()
    for _ in range(dice.randint(1, 3)):
        yield from (f"link {a} {b} down", dice.pause_us(), f"link {a} {b} up", dice.pause_us())


def cut(dice: Dice) -> Steps:
    for _ in range(dice.randint(1, 3)):
        a, b = dice.link()
        yield from (f"link {a} {b} down", dice.choice((0, dice.pause_us())))


def crash(dice: Dice) -> Steps:
    return _restart(dice, "switch")


def controller_crash(dice: Dice) -> Steps:
    return _restart(dice, "controller")


def partition(dice: Dice) -> Steps:
    ends = dice.plan.ends
    side = [dice.switch()]
    for _ in range(dice.randrange(max(1, len(ends) // 2))):
        beyond = [far for near in side for far in ends[near] if far not in side]
        side += dice.sample(beyond, min(1, len(beyond)))
    border = [f"{near} {far}" for near in side for far in ends[near] if far not in side]
    silent = dice.random() < 0.25
    yield from (f"loss {link} 100" if silent else f"link {link} down" for link in border)
    if dice.random() < 0.7:
        yield dice.pause_us()
        yield from (f"loss {link} 0" if silent else f"link {link} up" for link in border)


def loss(dice: Dice) -> Steps:
    return _impair(dice, "loss", (10, 30, 60, 100, 100))


def duplicate(dice: Dice) -> Steps:
    return _impair(dice, "duplicate", (20, 100))


def cost(dice: Dice) -> Steps:
    a, b = dice.link()
    for _ in range(dice.randint(1, 3)):
        value = dice.choice((1, 10, 20, dice.randint(1, 100), MAX_COST))
        yield from (f"cost {a} {b} {value}", dice.pause_us())


def _restart(dice: Dice, part: str) -> Steps:
    switch = dice.switch()
    for _ in range(dice.choice((1, 1, 2))):
        yield from (f"{part} {switch} stop", dice.pause_us())
        if dice.random() < 0.8:
            yield from (f"{part} {switch} start", dice.pause_us())


def _impair(dice: Dice, command: str, percentages: tuple[int, ...]) -> Steps:
    """With a flood while it lasts, so that there is something to lose or to repeat."""
    a, b = dice.link()
    yield f"{command} {a} {b} {dice.choice(percentages)}{dice.choice(('', ' oneway', ' oneway'))}"
    yield from cost(dice)
    if dice.random() < 0.6:
        yield f"{command} {a} {b} 0"


FAULTS = (
    Fault("flap", flap),
    Fault("cut", cut),
    Fault("crash", crash),
    Fault("controller", controller_crash),
    Fault("partition", partition),
    Fault("loss", loss),
    Fault("duplicate", duplicate),
    Fault("cost", cost),
)
