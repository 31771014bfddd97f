"""HFTB's measured bytes beside the four overhead formulas, against m, q and lambda."""

from collections.abc import Mapping, Sequence
from math import log

from floodlab.report.verdicts import above, between, near
from floodlab.studies import (
    Claim,
    Estimate,
    Findings,
    Plot,
    Series,
    Study,
    Table,
    amount,
    mean,
    ratio,
)
from floodlab.studies.hftb.overhead import (
    FLOODING,
    HFTB,
    MECHANISMS,
    SAFE,
    TREE,
    Bytes,
    Point,
    measure,
)

PAPER = (
    "T. Korkmaz and M. Krunz, Hybrid Flooding and Tree-based Broadcasting for Reliable and "
    "Efficient Link-state Dissemination"
)
KILOBYTE = 1e3
#: How far a measurement may lie from a formula and still agree with it.
TOLERANCE = 0.1

#: For each point and mechanism, one sample a graph.
Samples = Mapping[Point, Mapping[str, Sequence[Bytes]]]


def run(study: Study) -> Findings:
    base = Point(20, 40, 4, 2) if study.size == "tiny" else Point(100, 300, 4, 10)
    links, values, rates = (
        ((30, 40), (0, 4), (1, 2))
        if study.size == "tiny"
        else ((150, 300, 600, 1000), (0, 4, 8, 16), (1, 5, 10, 20))
    )
    sweeps = {
        "m": {m: base._replace(m=m) for m in links},
        "q": {q: base._replace(q=q) for q in values},
        "lambda": {rate: base._replace(triggered=rate) for rate in rates},
    }
    seeds = study.seeds(study.count(tiny=2, default=5, full=5))
    origins = study.pick(tiny=1, default=2, full=base.n)
    points = {*sweeps["m"].values(), *sweeps["q"].values()} - {base}
    samples = _gather(study, [*sorted(points), base._replace(triggered=rates[-1])], origins, seeds)
    return Findings(
        "HFTB: the overhead of one period",
        f"{len(seeds)} connected random graphs of {base.n} routers for each point, in the "
        f"simulator. On each, the {origins} origins nearest the mean degree send one periodic and "
        "lambda triggered LSAs, one at a time. Bytes and formulas are means over those origins. "
        f"Unless varied, m={base.m}, q={base.q} and lambda={base.triggered}: the paper's text "
        "gives only n. Intervals are over graphs.",
        tables=[
            *(_sweep_table(name, sweep, samples) for name, sweep in sweeps.items()),
            _framing_table(base, samples),
        ],
        plots=[_plot(name, sweep, samples) for name, sweep in sweeps.items()],
        claims=[*_formula_claims(samples[base]), *_trend_claims(sweeps, samples)],
        paper=PAPER,
        remarks=[
            "The formulas put one LSA and one acknowledgement on each link of a flood. In a real "
            "flood two copies cross on most links off the tree, up to 2m-n+1 in all. Our "
            "router-LSA also lists the host's subnet, in 12 bytes that S(u) leaves out.",
            "Pure tree is HFTB with its trees already standing. Like the formula, it leaves out "
            "the cost of building them.",
        ],
    )


def _gather(study: Study, points: list[Point], origins: int, seeds: list[int]) -> Samples:
    tasks = [(point, origins, seed) for point in points for seed in seeds]
    results = study.map(lambda task: measure(*task), tasks, "Networks")
    samples: dict[Point, dict[str, list[Bytes]]] = {}
    for (point, _, _), by_rate in zip(tasks, results, strict=True):
        for rate, result in enumerate(by_rate):
            at = samples.setdefault(point._replace(triggered=rate), {})
            for mechanism, sample in result.items():
                at.setdefault(mechanism, []).append(sample)
    return samples


def _measured(samples: Sequence[Bytes]) -> list[float]:
    return [sample.measured / KILOBYTE for sample in samples]


def _formula(samples: Sequence[Bytes]) -> list[float]:
    return [sample.formula / KILOBYTE for sample in samples]


def _saving(ours: Sequence[float], flooding: Sequence[float]) -> Estimate:
    return ratio(ours, flooding).scaled(-100, 100)


def _sweep_table(name: str, sweep: Mapping[int, Point], samples: Samples) -> Table:
    return Table(
        f"Against {name}",
        [name, "Mechanism", "Measured (kB)", "Formula (kB)", "Ratio", "Saving (%)", "By formula"],
        [
            [
                value,
                mechanism,
                amount(_measured(ours)),
                amount(_formula(ours)).value,
                ratio(_measured(ours), _formula(ours)),
                _saving(_measured(ours), _measured(samples[point][FLOODING])),
                _saving(_formula(ours), _formula(samples[point][FLOODING])).value,
            ]
            for value, point in sweep.items()
            for mechanism, ours in samples[point].items()
        ],
        "Bytes of LSAs, headers and acknowledgements. Savings are against flooding.",
    )


def _framing_table(point: Point, samples: Samples) -> Table:
    framed = {
        mechanism: [sample.framed / KILOBYTE for sample in ours]
        for mechanism, ours in samples[point].items()
    }
    return Table(
        "Whole frames",
        ["Mechanism", "Measured (kB)", "Saving (%)"],
        [[name, amount(ours), _saving(ours, framed[FLOODING])] for name, ours in framed.items()],
        "With the Ethernet, IP and OSPF headers, which the paper does not count.",
    )


def _plot(name: str, sweep: Mapping[int, Point], samples: Samples) -> Plot:
    series = [
        Series(
            mechanism + suffix,
            [(value, amount(read(samples[point][mechanism]))) for value, point in sweep.items()],
            reference=bool(suffix),
        )
        for mechanism in MECHANISMS
        for suffix, read in (("", _measured), (", formula", _formula))
    ]
    return Plot(f"Overhead against {name}", name, "Overhead (kB an origin and period)", series)


def _formula_claims(samples: Mapping[str, Sequence[Bytes]]) -> list[Claim]:
    claims = []
    for mechanism, ours in samples.items():
        share = ratio(_measured(ours), _formula(ours))
        note = f"Measured over formula; within {TOLERANCE:.0%} agrees."
        verdict = near(share, 1, TOLERANCE)
        claims.append(Claim(f"{mechanism} costs what its formula says", "V", share, verdict, note))
    return claims


def _trend_claims(sweeps: Mapping[str, Mapping[int, Point]], samples: Samples) -> list[Claim]:
    def ends(name: str, mechanism: str, first: int = 0) -> list[tuple[float, float]]:
        points = list(sweeps[name].values())
        low, high = (_measured(samples[points[index]][mechanism]) for index in (first, -1))
        return list(zip(low, high, strict=True))

    claims = []
    *_, fewer, more = sweeps["m"]
    for mechanism, power in ((FLOODING, 2), (TREE, 1), (HFTB, 1), (SAFE, 1)):
        exponent = mean(log(b / a) / log(more / fewer) for a, b in ends("m", mechanism, -2))
        claim = f"{mechanism} grows {'quadratically' if power == 2 else 'linearly'} with m"
        note = f"The exponent from m={fewer} to {more}; within a quarter of {power} agrees."
        verdict = between(exponent, power - 0.25, power + 0.25)
        claims.append(Claim(claim, "Figure 8", exponent, verdict, note))
    for name, source in (("q", "Figure 9"), ("lambda", "Figure 10")):
        steeper = ratio(*([b - a for a, b in ends(name, each)] for each in (FLOODING, SAFE)))
        claim = f"Flooding grows faster with {name} than the others"
        note = "Its slope over that of S-HFTB, the steepest of them."
        claims.append(Claim(claim, source, steeper, above(steeper, 1), note))
    return claims
