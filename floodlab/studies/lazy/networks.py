"""Blocking and floods in networks of real routers (section III)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from controller.events import Json
from floodlab.report.verdicts import Verdict
from floodlab.studies import Estimate, Findings, Plot, Series, Study, Table
from floodlab.studies.lazy.claims import Results, claims
from floodlab.studies.lazy.trials import ALL, LAZY, SCHEME, Point, Variant, measure

NSFNET = Point("nsfnet", 20, 2, 250, 1)
EUROPE = Point("sndlib:nobel-eu", 40, 2, 500, 1)


def run(study: Study) -> Findings:
    loads = range(180, 321, study.pick(tiny=140, default=70, full=20))
    delays = [n / 2 for n in range(1, 11)] if study.size == "full" else [0.5, 1, 5]
    by_load = [[NSFNET._replace(algorithm=a, erlang=load) for load in loads] for a in (1, 2)]
    by_delay = [[NSFNET._replace(algorithm=a, delay=delay) for delay in delays] for a in (1, 2)]
    if study.size == "full":
        by_load.append([EUROPE._replace(erlang=load) for load in range(700, 1001, 100)])
        by_delay.append([EUROPE._replace(delay=delay) for delay in delays])
    points = sorted({point for sweep in (*by_load, *by_delay) for point in sweep})
    thresholds = (2, 4) if study.size == "full" else (2,)
    variants = [ALL, *(Variant(policy, limit) for limit, policy in product(thresholds, LAZY))]
    batches = study.count(tiny=2, default=5, full=8)
    # Under Algorithm 1 the policies block the same requests, so few suffice to compare them.
    requests = study.pick(tiny={1: 3, 2: 3}, default={1: 200, 2: 350}, full={1: 500, 2: 500})

    def trial(task: tuple[Point, Variant]) -> list[Json]:
        point, variant = task
        # All policies, delays and algorithms meet the same requests.
        [seed] = study.seeds(1, f"{point.topology}/{point.erlang}")
        warm_up = study.pick(tiny=1, default=point.erlang, full=3_000)
        return measure(point, variant, seed, warm_up, batches, requests[point.algorithm])

    tasks = [(point, variant) for variant in variants for point in points]
    results = Results(dict(zip(tasks, study.map(trial, tasks, "Networks"), strict=True)))
    groups = sorted({(point.topology, point.algorithm) for point in points})
    warm = study.pick(tiny="one request", default="one holding time", full="3,000 requests")
    judged = claims(results, NSFNET, EUROPE)
    if study.size == "tiny":
        judged = [
            replace(claim, verdict=Verdict.NOT_TESTED, note="Too few requests.") for claim in judged
        ]
    return Findings(
        "Networks",
        f"Networks: real routers under {SCHEME} in the simulator, where only the flooding delay "
        f"takes time. A burst fills the network, which then settles for {warm}. Each case is "
        f"{batches} batches of {requests[1]} one-way requests ({requests[2]} under Algorithm 2), "
        "and its intervals are over batches. NSFNET has 20 channels each way.",
        tables=[_table(results, *group) for group in groups],
        plots=[
            *(
                plot
                for sweep in by_load
                for plot in _plots(results, sweep, "Load (Erlang)", lambda p: p.erlang)
            ),
            *(
                plot
                for sweep in by_delay
                for plot in _plots(results, sweep, "Flooding delay (intervals)", lambda p: p.delay)
            ),
        ],
        claims=judged,
        remarks=[
            "The paper's 30-node European network is not public. --full uses sndlib:nobel-eu, "
            "with 28 nodes and 40 channels each way, in its place."
        ],
    )


def _table(results: Results, topology: str, algorithm: int) -> Table:
    return Table(
        f"{topology}, Algorithm {algorithm}",
        ["Erlang", "Delay", "Policy", "Blocked (%)", "By discrepancy (%)", "Floods (% of all)"],
        [
            [
                point.erlang,
                point.delay,
                str(variant),
                results.rate([point], variant, "blocked"),
                results.rate([point], variant, "discrepancy_blocked"),
                results.frequency([point], variant),
            ]
            for point in results.points
            if (point.topology, point.algorithm) == (topology, algorithm)
            for variant in results.variants
        ],
        "The delay is in mean intervals between requests.",
    )


def _plots(
    results: Results, sweep: list[Point], x_label: str, x_of: Callable[[Point], float]
) -> Iterator[Plot]:
    where = f"{sweep[0].topology}, Algorithm {sweep[0].algorithm}"
    figures: dict[str, Callable[[Point, Variant], Estimate]] = {
        "Blocked (%)": lambda p, v: results.rate([p], v, "blocked"),
        "Blocked by discrepancy (%)": lambda p, v: results.rate([p], v, "discrepancy_blocked"),
        "Floods (% of all)": lambda p, v: results.frequency([p], v),
    }
    for y_label, figure in figures.items():
        series = [
            Series(str(variant), [(x_of(point), figure(point, variant)) for point in sweep])
            for variant in results.variants
        ]
        against = x_label.partition(" (")[0].lower()
        yield Plot(f"{y_label} against {against}: {where}", x_label, y_label, series)
