"""The claims of section III, judged on paired batches."""

from collections.abc import Mapping, Sequence

from controller.events import Json
from floodlab.report.verdicts import Verdict, above, below, holds
from floodlab.studies import Claim, Estimate, amount, mean, ratio
from floodlab.studies.lazy.trials import ALL, Point, Variant

THRESHOLD, EXPONENTIAL, FIBONACCI = (
    Variant(p, 2) for p in ("threshold", "exponential", "fibonacci")
)
#: "Almost the same", in percentage points of all requests.
ALMOST = 1


class Results:
    def __init__(self, batches: Mapping[tuple[Point, Variant], Sequence[Json]]) -> None:
        self._batches = batches
        self.points = sorted({point for point, _ in batches})
        self.variants = list(dict.fromkeys(variant for _, variant in batches))

    def counts(self, points: Sequence[Point], variant: Variant, key: str) -> list[int]:
        """For each batch, the sum over the points, since points may share their requests."""
        runs = [self._batches[point, variant] for point in points]
        return [sum(batch[key] for batch in alike) for alike in zip(*runs, strict=True)]

    def percentages(self, points: Sequence[Point], variant: Variant, key: str) -> list[float]:
        counts, requests = (self.counts(points, variant, each) for each in (key, "requests"))
        return [100 * count / total for count, total in zip(counts, requests, strict=True)]

    def rate(self, points: Sequence[Point], variant: Variant, key: str) -> Estimate:
        return amount(self.percentages(points, variant, key))

    def frequency(self, points: Sequence[Point], variant: Variant) -> Estimate:
        floods = (self.counts(points, each, "floods") for each in (variant, ALL))
        return ratio(*floods).scaled(100)

    def excess(
        self, points: Sequence[Point], variant: Variant, over: Variant, key: str
    ) -> Estimate:
        return _difference(*(self.percentages(points, each, key) for each in (variant, over)))


def claims(results: Results, nsfnet: Point, europe: Point) -> list[Claim]:
    def points(base: Point, algorithm: int) -> list[Point]:
        return [
            p for p in results.points if (p.topology, p.algorithm) == (base.topology, algorithm)
        ]

    found = [
        *_algorithm_1(results, points(nsfnet, 1), nsfnet._replace(algorithm=1)),
        *_algorithm_2(results, points(nsfnet, 2), nsfnet),
    ]
    text = "In the European network too, exponential blocks almost as little as all"
    if larger := points(europe, 2):
        excess = results.excess(larger, EXPONENTIAL, ALL, "blocked")
        return [*found, _below(text, "III-D", excess, ALMOST, "Percentage points more.")]
    return [*found, Claim(text, "III-D", None, Verdict.NOT_TESTED, "--full runs it.")]


def _algorithm_1(results: Results, points: list[Point], usual: Point) -> list[Claim]:
    light, *_, heavy = (point for point in points if point.delay == usual.delay)
    cases = [(point, variant) for point in points for variant in results.variants[1:]]
    same = sum(
        all(
            results.counts([point], variant, key) == results.counts([point], ALL, key)
            for key in ("blocked", "discrepancy_blocked")
        )
        for point, variant in cases
    )
    most = max((results.frequency([usual], v) for v in results.variants[1:]), key=lambda e: e.value)
    shares = [
        [
            100 * floods / max(changes, 1)
            for floods, changes in zip(
                *(results.counts([point], EXPONENTIAL, key) for key in ("floods", "changes")),
                strict=True,
            )
        ]
        for point in (heavy, light)
    ]
    return [
        Claim(
            "Under Algorithm 1 all four policies block alike",
            "III-C",
            f"the same counts as all in {same} of {len(cases)} cases",
            holds(same == len(cases)),
        ),
        _below(
            f"Up to {heavy.erlang} Erlang, Algorithm 1 blocks at most 5% of requests",
            "III-C",
            results.rate([heavy], ALL, "blocked"),
            5,
            f"Percent at {heavy.erlang} Erlang.",
        ),
        _below(
            "Lazy flooding cuts the floods significantly",
            "III-C",
            most,
            50,
            f"Percent of all's, for the policy that floods most at {usual.erlang} Erlang.",
        ),
        _above_zero(
            "The saving shrinks as the load grows",
            "Figure 11",
            _difference(*shares),
            f"Percentage points more of the changes that exponential floods at {heavy.erlang} "
            f"Erlang than at {light.erlang}.",
        ),
    ]


def _algorithm_2(results: Results, points: list[Point], usual: Point) -> list[Claim]:
    quick, *_, slow = (point for point in points if point.erlang == usual.erlang)
    found = [
        _below(
            f"At {usual.erlang} Erlang, Algorithm 2 blocks at most 5% of requests",
            "III-D",
            max(
                (results.rate([slow], v, "blocked") for v in results.variants),
                key=lambda e: e.value,
            ),
            5,
            "Percent, for the worst policy at the longest delay.",
        ),
        _above_zero(
            "A longer flooding delay blocks more",
            "Figure 12",
            _difference(*(results.percentages([each], ALL, "blocked") for each in (slow, quick))),
            f"Percentage points more under all, at a delay of {slow.delay:g} than {quick.delay:g}.",
        ),
    ]
    for key, what, source in (
        ("blocked", "blocks", "Figures 12 and 16"),
        ("discrepancy_blocked", "blocks by discrepancy", "Figures 14 and 17"),
    ):
        note = "Percentage points more, over all cases of Algorithm 2."
        for lazy in (EXPONENTIAL, FIBONACCI):
            worse = results.excess(points, THRESHOLD, lazy, key)
            near = results.excess(points, lazy, ALL, key)
            found += [
                _above_zero(f"Threshold {what} more than {lazy.policy}", source, worse, note),
                _below(
                    f"{lazy.policy.title()} {what} almost as little as all",
                    source,
                    near,
                    ALMOST,
                    note,
                ),
            ]
    return found


def _difference(first: Sequence[float], second: Sequence[float]) -> Estimate:
    return mean(a - b for a, b in zip(first, second, strict=True))


def _above_zero(claim: str, source: str, ours: Estimate, note: str) -> Claim:
    return Claim(claim, source, ours, above(ours, 0), note)


def _below(claim: str, source: str, ours: Estimate, bound: float, note: str) -> Claim:
    return Claim(claim, source, ours, below(ours, bound), f"{note} Below {bound:g} agrees.")
