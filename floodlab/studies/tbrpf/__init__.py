"""TBRPF against two kinds of flooding among 20 mobile nodes, beside Tables I to III."""

from collections.abc import Mapping, Sequence

from floodlab.report.data import Cell
from floodlab.report.verdicts import above, every, near
from floodlab.studies import Claim, Estimate, Findings, Plot, Series, Study, Table, amount, ratio
from floodlab.studies.tbrpf import paper
from floodlab.studies.tbrpf.mobility import DRIFT, MOTIONS, WALK
from floodlab.studies.tbrpf.stations import FLOODING1, FLOODING2, PROTOCOLS, TBRPF
from floodlab.studies.tbrpf.trials import (
    BOTH,
    BROADCAST,
    PER_LINK,
    SENT_OR_RECEIVED,
    UNICAST,
    Traffic,
    convergence,
    traffic,
)

#: The runs for each radius and delta.
Runs = Mapping[tuple[float, float], Sequence[Traffic]]
#: For each protocol and radius, each topology's mean time by event.
Times = Mapping[tuple[str, float], Sequence[Mapping[str, float]]]

#: A drift in which each radius is widened until evenly spread nodes have the paper's links.
_DENSE = "dense drift"
_WIDENED = {0.3: 0.39, 0.5: 0.61}

_MEASURE_NAMES = {
    PER_LINK: "unicast traffic",
    BOTH: "broadcast and unicast transmissions",
    SENT_OR_RECEIVED: "bits sent or received",
}


def run(study: Study) -> Findings:
    # A walk changes far fewer links a second, so it can afford, and needs, longer runs.
    seconds = {
        WALK: study.pick(tiny=3, default=200, full=3600),
        DRIFT: study.pick(tiny=1, default=30, full=3600),
    }
    seeds = study.seeds(study.count(tiny=2, default=5, full=5))
    topologies = study.seeds(study.count(tiny=1, default=20, full=20), "convergence")
    runs = {motion: _traffic_runs(study, motion, seconds[motion], seeds) for motion in MOTIONS}
    runs[_DENSE] = _traffic_runs(study, _DENSE, seconds[DRIFT], seeds)
    times = _convergence_runs(study, topologies)
    return Findings(
        "TBRPF against flooding",
        "The router's TBRPF code, without its link layer, and the paper's two floodings, on the "
        "paper's network: 20 nodes, ordered links with delays up to 0.1 s, a 20% cost threshold "
        "and its sizes of messages. Its text allows two kinds of motion, and both are run: a walk "
        "draws each step afresh, and a drift keeps its first. A dense drift widens the radii to "
        f"{' and '.join(map(str, _WIDENED.values()))}, to get the paper's number of links. Each "
        f"row has {len(seeds)} runs, of {seconds[WALK]:,} s for a walk and {seconds[DRIFT]:,} s "
        "for a drift; the paper's last 3,600 s. Convergence is timed on "
        f"{len(topologies)} still topologies.",
        tables=[
            *(
                table(motion, runs[motion])
                for motion in MOTIONS
                for table in (_unicast_table, _broadcast_table, _savings_table)
            ),
            _unicast_table(_DENSE, runs[_DENSE]),
            _savings_table(_DENSE, runs[_DENSE]),
            _convergence_table(times),
        ],
        plots=[_savings_plot(runs)],
        claims=[
            *(_saving_claim(m, runs[m], measure) for m in runs for measure in paper.SAVINGS),
            *_link_claims(runs[DRIFT]),
            *_convergence_claims(times),
        ],
        paper=paper.CITATION,
        remarks=[
            "Compare the savings, not the rates. Nodes spread evenly over the square have 82 and "
            "184 directed links on average, so the paper's motion draws them inward in a way that "
            "it does not state. Fewer links leave flooding less to waste.",
            "The paper's tables do not fit each other. At radius 0.5 and delta 0.001 each flooding "
            "node broadcasts 1,552.8 bit/s. To bring those updates to 19 nodes over 240 links "
            "takes 123 bit/s a link even on a tree, where Table I gives TBRPF 35.2.",
        ],
    )


def _traffic_runs(study: Study, case: str, seconds: int, seeds: list[int]) -> Runs:
    motion, radii = (DRIFT, _WIDENED) if case == _DENSE else (case, {})
    tasks = [
        (motion, radii.get(radius, radius), delta, seconds, seed)
        for radius, delta in paper.TRAFFIC
        for seed in seeds
    ]
    results = iter(study.map(lambda task: traffic(*task), tasks, f"Traffic ({case})"))
    return {setting: [next(results) for _ in seeds] for setting in paper.TRAFFIC}


def _convergence_runs(study: Study, seeds: list[int]) -> Times:
    cases = [(protocol, radius) for protocol in (FLOODING1, TBRPF) for radius in paper.LINKS]
    tasks = [(*case, seed) for case in cases for seed in seeds]
    results = iter(study.map(lambda task: convergence(*task), tasks, "Convergence"))
    return {case: [next(results) for _ in seeds] for case in cases}


def _rates(runs: Sequence[Traffic], protocol: str, measure: str) -> list[float]:
    return [each.rates[protocol][measure] for each in runs]


def _saving(runs: Sequence[Traffic], flooding: str, measure: str) -> Estimate:
    return ratio(_rates(runs, TBRPF, measure), _rates(runs, flooding, measure)).scaled(-100, 100)


def _paper_saving(setting: tuple[float, float], flooding: str, measure: str) -> float:
    theirs = dict(zip(PROTOCOLS, paper.TRAFFIC[setting][measure], strict=True))
    return 100 * (1 - theirs[TBRPF] / theirs[flooding])


def _label(setting: tuple[float, float]) -> str:
    return "{:g}, {:g}".format(*setting)


def _beside_paper(runs: Runs, setting: tuple[float, float], measure: str) -> list[Cell]:
    ours = [amount(_rates(runs[setting], protocol, measure)) for protocol in PROTOCOLS]
    return [*ours, " / ".join(f"{rate:,.0f}" for rate in paper.TRAFFIC[setting][measure])]


def _unicast_table(motion: str, runs: Runs) -> Table:
    return Table(
        f"Table I, {motion}: unicast model (bit/s a link)",
        ["Radius, delta", "Links", *PROTOCOLS, "Paper"],
        [
            [
                _label(setting),
                amount(each.links for each in runs[setting]).value,
                *_beside_paper(runs, setting, PER_LINK),
            ]
            for setting in runs
        ],
    )


def _broadcast_table(motion: str, runs: Runs) -> Table:
    return Table(
        f"Table II, {motion}: broadcast model (bit/s a node)",
        ["Radius, delta", "Measure", *PROTOCOLS, "Paper"],
        [
            [_label(setting), measure, *_beside_paper(runs, setting, measure)]
            for setting in runs
            for measure in (BROADCAST, UNICAST, BOTH, SENT_OR_RECEIVED)
        ],
    )


def _savings_table(motion: str, runs: Runs) -> Table:
    rows = []
    for measure in paper.SAVINGS:
        for setting in runs:
            row: list[Cell] = [measure, _label(setting)]
            for flooding in (FLOODING1, FLOODING2):
                row.append(_saving(runs[setting], flooding, measure))
                row.append(_paper_saving(setting, flooding, measure))
            rows.append(row)
    columns = ["Measure", "Radius, delta", "On Flooding1", "Paper", "On Flooding2", "Paper"]
    return Table(f"TBRPF's saving, {motion} (%)", columns, rows)


def _savings_plot(runs: Mapping[str, Runs]) -> Plot:
    ours = [
        Series(motion, [(_label(s), _saving(each[s], FLOODING2, PER_LINK)) for s in each])
        for motion, each in runs.items()
    ]
    theirs = [(_label(s), _paper_saving(s, FLOODING2, PER_LINK)) for s in paper.TRAFFIC]
    series = [*ours, Series("paper", theirs, reference=True)]
    return Plot("Unicast saving on Flooding2", "Radius, delta", "Saving (%)", series)


def _seconds(times: Times, protocol: str, radius: float, event: str) -> list[float]:
    return [each[event] for each in times[protocol, radius]]


def _convergence_table(times: Times) -> Table:
    return Table(
        "Table III: convergence time (s)",
        ["Radius", "Event", FLOODING1, "Paper", TBRPF, "Paper"],
        [
            [
                radius,
                event,
                amount(_seconds(times, FLOODING1, radius, event)),
                flooding,
                amount(_seconds(times, TBRPF, radius, event)),
                tbrpf,
            ]
            for (radius, event), (flooding, tbrpf) in paper.CONVERGENCE.items()
        ],
        "From the first message sent to the last received. A failed node keeps its table.",
    )


def _saving_claim(motion: str, runs: Runs, measure: str) -> Claim:
    savings = [
        _saving(each, flooding, measure)
        for each in runs.values()
        for flooding in (FLOODING1, FLOODING2)
    ]
    values = [saving.value for saving in savings]
    least, most = paper.SAVINGS[measure]
    return Claim(
        f"TBRPF saves {least}-{most}% of {_MEASURE_NAMES[measure]} ({motion})",
        "Table I" if measure == PER_LINK else "Table II",
        f"{min(values):.0f}-{max(values):.0f}%",
        every(*(above(saving, least - 0.5) for saving in savings)),
        "It agrees if each of our savings reaches the paper's least.",
    )


def _link_claims(runs: Runs) -> list[Claim]:
    claims = []
    for radius, theirs in paper.LINKS.items():
        ours = amount(each.links for each in runs[max(s for s in runs if s[0] == radius)])
        claim = f"There are {theirs} directed links at radius {radius}"
        note = "Under the faster drift; within a tenth agrees."
        claims.append(Claim(claim, "VI-A", ours, near(ours, theirs, 0.1), note))
    return claims


def _convergence_claims(times: Times) -> list[Claim]:
    claims = []
    for (radius, event), (flooding, tbrpf) in paper.CONVERGENCE.items():
        ours = ratio(*(_seconds(times, each, radius, event) for each in (TBRPF, FLOODING1)))
        theirs = tbrpf / flooding
        claim = f"{event} at radius {radius}: TBRPF takes {theirs:.2f} of flooding's time"
        verdict = near(ours, theirs, 0.2)
        claims.append(Claim(claim, "Table III", ours, verdict, "Within a fifth agrees."))
    return claims
