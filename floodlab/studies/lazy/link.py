"""One link of 256 channels: the analysis beside simulation (sections II-E to II-G)."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise, product
from random import Random
from typing import NamedTuple

from controller.lazy.policy import make_policy
from floodlab.lazy import LinkAnalysis, analyze
from floodlab.report.verdicts import holds
from floodlab.studies import Claim, Estimate, Findings, Plot, Series, Study, Table, mean
from floodlab.studies.lazy.trials import LAZY, Point, Variant, measure

CHANNELS = 256
THRESHOLDS = (5, 10, 20)
VARIANTS = [Variant(policy, threshold) for policy, threshold in product(LAZY, THRESHOLDS)]
#: How far simulation may lie from the analysis and be "very close".
CLOSE_PROBABILITY, CLOSE_CHANNELS = 0.02, 2

_WARM_UP_CHANGES = 5_000
_LIVE_LOAD, _LIVE_THRESHOLD = 224, 10


class Sample(NamedTuple):
    flooded: float
    mean: float
    variance: float


Cell = tuple[int, Variant]


def simulate_link(
    channels: int, load: float, variants: Sequence[Variant], changes: int, seed: int
) -> list[Sample]:
    """One history of an M/M/B/B queue that starts empty, under the routers' own policies."""
    chance = Random(seed)

    def step(free: int, _: int) -> int:
        return free - 1 if free and chance.random() * (load + channels - free) < load else free + 1

    steps = list(pairwise(accumulate(range(_WARM_UP_CHANGES + changes), step, initial=channels)))
    samples = []
    for variant in variants:
        policy = make_policy(variant.policy, channels, variant.threshold)
        flooding = {each for each in set(steps) if policy.floods(*each)}
        advertised, errors = channels, []
        for each in steps:
            if each in flooding:
                advertised = each[1]
            errors.append(each[1] - advertised)
        del errors[:_WARM_UP_CHANGES]
        floods = sum(map(flooding.__contains__, steps[_WARM_UP_CHANGES:]))
        average = sum(errors) / changes
        variance = sum(error * error for error in errors) / changes - average**2
        samples.append(Sample(floods / changes, average, variance))
    return samples


def run(study: Study) -> Findings:
    loads = range(128, 225, study.pick(tiny=96, default=32, full=8))
    changes = study.pick(tiny=5_000, default=50_000, full=500_000)
    runs = study.count(tiny=2, default=10, full=20)
    tasks = [(load, seed) for load in loads for seed in study.seeds(runs, f"link/{load}")]
    results = study.map(
        lambda task: simulate_link(CHANNELS, task[0], VARIANTS, changes, task[1]), tasks, "One link"
    )
    simulated = {
        (load, variant): [
            mean(
                samples[i][field]
                for task, samples in zip(tasks, results, strict=True)
                if task[0] == load
            )
            for field in range(len(Sample._fields))
        ]
        for load in loads
        for i, variant in enumerate(VARIANTS)
    }
    analysed = {
        (load, variant): analyze(CHANNELS, load, variant.policy, variant.threshold)
        for load in range(128, 225, study.pick(tiny=96, default=1, full=1))
        for variant in VARIANTS
    }
    return Findings(
        "One link",
        f"One link of {CHANNELS} channels: {runs} runs of the bare queue for each load, each of "
        f"{changes:,} changes after {_WARM_UP_CHANGES:,} from empty, and two real routers at "
        f"{_LIVE_LOAD} Erlang.",
        tables=[_table(analysed, simulated), _routers_table(study)],
        plots=[_plot(field, analysed, simulated) for field in range(len(Sample._fields))],
        claims=[*_saving_claims(analysed), *_closeness_claims(analysed, simulated)],
    )


def _figures(found: LinkAnalysis) -> Sample:
    return Sample(found.flooding_probability, found.discrepancy_mean, found.discrepancy_variance)


def _beside(found: LinkAnalysis, measured: Sequence[Estimate]) -> list[float | Estimate]:
    flooded, average, variance = _figures(found)
    return [
        *(round(100 * flooded, 2), measured[0].scaled(100).nonnegative()),
        *(round(average, 2), measured[1]),
        *(round(variance, 2), measured[2].nonnegative()),
    ]


_COLUMNS = ("Flooded (%)", "Simulated", "Mean", "Simulated", "Variance", "Simulated")


def _table(
    analysed: Mapping[Cell, LinkAnalysis], simulated: Mapping[Cell, list[Estimate]]
) -> Table:
    return Table(
        "One link",
        ["Erlang", "Policy", *_COLUMNS],
        [[cell[0], str(cell[1]), *_beside(analysed[cell], simulated[cell])] for cell in simulated],
        "The share of changes that are flooded, and the mean and variance of the discrepancy: "
        "each by analysis, and then by simulation.",
    )


def _routers_table(study: Study) -> Table:
    """Each direction of the link gets half of the requests."""
    point = Point("grid:1,2", CHANNELS, 1, 2 * _LIVE_LOAD, 0)
    variants = [Variant(policy, _LIVE_THRESHOLD) for policy in LAZY]
    warm_up, requests = study.pick(tiny=(50, 50), default=(1_500, 2_000), full=(10_000, 10_000))
    count = study.count(tiny=2, default=5, full=10)
    [seed] = study.seeds(1, "routers")
    results = study.map(
        lambda each: measure(point, each, seed, warm_up, count, requests), variants, "Two routers"
    )
    keys = ("flooding_frequency", "discrepancy_mean", "discrepancy_variance")
    return Table(
        f"One link between two routers, at {_LIVE_LOAD} Erlang",
        ["Policy", *_COLUMNS],
        [
            [
                str(variant),
                *_beside(
                    analyze(CHANNELS, _LIVE_LOAD, variant.policy, variant.threshold),
                    [mean(batch[key] for batch in batches) for key in keys],
                ),
            ]
            for variant, batches in zip(variants, results, strict=True)
        ],
        f"{count} batches of {requests:,} requests, after a burst that fills the link and "
        f"{warm_up:,} more.",
    )


def _plot(
    field: int, analysed: Mapping[Cell, LinkAnalysis], simulated: Mapping[Cell, list[Estimate]]
) -> Plot:
    what = ("Flooding probability", "Mean discrepancy", "Variance of the discrepancy")[field]
    series = []
    for policy in LAZY:
        shown = Variant(policy, _LIVE_THRESHOLD)
        ours = [(load, each[field]) for (load, v), each in simulated.items() if v == shown]
        theory = [
            (load, _figures(each)[field]) for (load, v), each in analysed.items() if v == shown
        ]
        series += [Series(policy, ours), Series(f"{policy}, analysis", theory, reference=True)]
    return Plot(f"{what} on one link, L={_LIVE_THRESHOLD}", "Load (Erlang)", what, series)


def _saving_by_equation_6(load: int, points: Sequence[int]) -> float:
    """Erlang's distribution over a link that is not full, and the counts just above a point."""
    weights = accumulate(range(1, CHANNELS), lambda w, used: w * load / used, initial=1.0)
    by_free = {CHANNELS - used: weight for used, weight in enumerate(weights)}
    return 1 - sum(by_free.get(point + 1, 0) for point in points) / sum(by_free.values())


def _saving_claims(analysed: Mapping[Cell, LinkAnalysis]) -> list[Claim]:
    (load, variant), worst = min(analysed.items(), key=lambda item: item[1].saving)
    settings = {(load, variant.threshold) for load, variant in analysed}
    in_order = sum(
        all(a >= b for a, b in pairwise(analysed[load, Variant(p, limit)].saving for p in LAZY))
        for load, limit in settings
    )
    return [
        Claim(
            "Even in the worst case, 85% of floods are saved",
            "II-E",
            f"{worst.saving:.1%}",
            holds(worst.saving >= 0.85),
            f"By Lemma 2, for {variant} at {load} Erlang. The paper's own equation 6 gives "
            f"{_saving_by_equation_6(load, worst.points):.1%} there.",
        ),
        Claim(
            "Threshold saves most, then exponential, then Fibonacci",
            "II-E",
            f"at {in_order} of {len(settings)} pairs of load and L",
            holds(in_order == len(settings)),
            "By Lemma 2. A policy floods most when one of its points lies near the usual count.",
        ),
    ]


def _closeness_claims(
    analysed: Mapping[Cell, LinkAnalysis], simulated: Mapping[Cell, list[Estimate]]
) -> list[Claim]:
    claims = []
    for field, what, close in (
        (0, "flooding probability", CLOSE_PROBABILITY),
        (1, "mean discrepancy", CLOSE_CHANNELS),
    ):
        far = [
            cell
            for cell, measured in simulated.items()
            if abs(measured[field].value - _figures(analysed[cell])[field]) > close
        ]
        note = f"Close is within {close:g}."
        if far:
            policies = ", ".join(dict.fromkeys(variant.policy for _, variant in far))
            note += f" The others are {policies}, up to {max(load for load, _ in far)} Erlang."
        claims.append(
            Claim(
                f"From an empty link, the simulated {what} is very close to the analysis",
                "II-G",
                f"in {len(simulated) - len(far)} of {len(simulated)} cases",
                holds(not far),
                note,
            )
        )
    return claims
