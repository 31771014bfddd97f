"""Twenty nodes in the unit square, and the links between those in range (section VI-A)."""

from collections.abc import Iterator
from itertools import combinations
from math import cos, dist, sin, tau
from random import Random

NODES = 20
TICK_S = 0.1
#: The two readings of "moves in a random direction with maximum distance DELTA every 0.1 s".
WALK, DRIFT = MOTIONS = ("walk", "drift")

_COST_PER_UNIT = 100_000

Point = tuple[float, float]
#: costs[a][b] for each link. Nodes count from 1.
Costs = dict[int, dict[int, int]]


def scatter(rng: Random) -> list[Point]:
    return [(rng.random(), rng.random()) for _ in range(NODES)]


def links(points: list[Point], radius: float) -> Costs:
    costs: Costs = {node: {} for node in range(1, len(points) + 1)}
    for (a, here), (b, there) in combinations(enumerate(points, start=1), 2):
        if (distance := dist(here, there)) <= radius:
            costs[a][b] = costs[b][a] = 1 + int(distance * _COST_PER_UNIT)
    return costs


def moves(rng: Random, delta: float, motion: str) -> Iterator[list[Point]]:
    """The places at each tick. A walk draws each step afresh, and a drift repeats its first."""

    def draw() -> list[Point]:
        polar = [(rng.random() * delta, rng.random() * tau) for _ in range(NODES)]
        return [(length * cos(angle), length * sin(angle)) for length, angle in polar]

    points, steps = scatter(rng), draw()
    while True:
        yield [(_reflect(x), _reflect(y)) for x, y in points]
        points = [(x + dx, y + dy) for (x, y), (dx, dy) in zip(points, steps, strict=True)]
        if motion == WALK:
            steps = draw()


def _reflect(coordinate: float) -> float:
    """Folds the line into the square, so that a node bounces off the sides."""
    return 1 - abs(coordinate % 2 - 1)
