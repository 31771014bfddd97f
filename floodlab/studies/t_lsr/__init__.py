"""T-LSR beside conventional flooding: periodic overhead, CTA time, events and mode switching."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from operator import attrgetter

from floodlab.report.data import Cell
from floodlab.report.verdicts import Verdict, above, below, between
from floodlab.studies import (
    Claim,
    Estimate,
    Findings,
    Plot,
    Series,
    Study,
    Table,
    amount,
    proportion,
    ratio,
)
from floodlab.studies.t_lsr.trials import BYTE_NS, EVENTS, Trial, mean_degree, run_trial

Trials = Mapping[int, Sequence[Trial]]

#: Our readings of the paper's "small fraction" and "slightly less efficient".
_SMALL_FRACTION, _SLIGHTLY = 0.1, 1.5
_CTA_MS, _COMPLETION_MS = 350, 12
_PAPERS_LARGEST = 400


def run(study: Study) -> Findings:
    graphs = study.pick(
        tiny={10: 3, 30: 2},
        default={10: 20, 50: 10, 100: 6, 200: 5, 400: 5},
        full=dict.fromkeys((10, 25, 50, 100, 200, 300, 400), 100),
    )
    graphs = study.counts(graphs)
    # A conventional cycle is n floods, and takes a minute to simulate at 400 routers.
    cycles = {
        size: count if size <= 100 else study.pick(tiny=0, default=0, full=5)
        for size, count in graphs.items()
    }
    tasks = [
        (size, seed, number < cycles[size])
        for size, count in graphs.items()
        for number, seed in enumerate(study.seeds(count, str(size)))
    ]
    results = study.map(lambda task: run_trial(*task), tasks, "Graphs")
    trials = {
        size: [trial for task, trial in zip(tasks, results, strict=True) if task[0] == size]
        for size in graphs
    }
    cycled = {
        size: [trial for trial in trials[size] if trial.ospf.cycle]
        for size in graphs
        if cycles[size]
    }
    return Findings(
        "Tree-based link-state routing",
        "Random graphs of mean degree 2.25 at 10 routers to 4 at 400. A controller spends 600 us "
        "on each frame that it receives, and acknowledges at once. Conventional routing (C-LSR) is "
        "the scheme ospf. Intervals are over graphs.",
        [_periodic(cycled), _ctas(trials), _events(trials), _switching(trials), _repair(trials)],
        _plots(trials, cycled),
        _claims(trials, cycled),
        "Y. Huang, Group Communication under Link-State Routing, 1998, section 8.5",
    )


def _mean(trials: Sequence[Trial], field: str) -> Estimate:
    return amount(map(attrgetter(field), trials))


def _share(trials: Sequence[Trial], field: str) -> Estimate:
    """T-LSR's figure as a share of C-LSR's."""
    return ratio(map(attrgetter(field), trials), map(attrgetter(f"ospf.{field}"), trials))


def _table(title: str, trials: Trials, fields: Mapping[str, str], note: str) -> Table:
    rows: list[list[Cell]] = [
        [size, *(_mean(some, field) for field in fields.values())] for size, some in trials.items()
    ]
    return Table(title, ["Routers", *fields], rows, note)


def _periodic(trials: Trials) -> Table:
    fields = {
        "C-LSR frames": "ospf.cycle.frames",
        "Bundled": "ospf.bundled_cycle.frames",
        "T-LSR frames": "cycle.frames",
        "C-LSR work (ms)": "ospf.cycle.workload_ms",
        "T-LSR work (ms)": "cycle.workload_ms",
    }
    note = (
        "Under C-LSR the routers flood in turn; bundled, all at once, so that LSAs share frames. "
        f"Work prices the measured traffic as the paper does: 600 us a frame, {BYTE_NS} ns a byte."
    )
    return _table("A router's share of one re-flooding cycle (Figure 8.12)", trials, fields, note)


def _ctas(trials: Trials) -> Table:
    fields = ("cta_ms", "cta_by_frame_ms", "cycle.frames")
    rows: list[list[Cell]] = [
        [size, mean_degree(size), len(some), *(_mean(some, field) for field in fields)]
        for size, some in trials.items()
    ]
    columns = [
        "Routers",
        "Degree",
        "Graphs",
        "Time (ms)",
        "By frames alone (ms)",
        "Frames a router",
    ]
    note = (
        f"From the leader's CTA to its last ballot. The time charges {BYTE_NS} ns a byte on top of "
        "each frame's 600 us, since the paper puts a CTA's cost down to its size."
    )
    return Table("CTA broadcast (Figure 8.13)", columns, rows, note)


def _compared(title: str, trials: Trials, flood: str, note: str) -> Table:
    rows: list[list[Cell]] = [
        [size, name, *(_mean(some, f"{prefix}{flood}.{field}") for field in _FLOOD_FIELDS)]
        for size, some in trials.items()
        for name, prefix in _SCHEMES.items()
    ]
    columns = ["Routers", "Scheme", "Receipt (ms)", "Completion (ms)", "LSA copies"]
    return Table(title, columns, rows, note)


_SCHEMES = {"C-LSR": "ospf.", "T-LSR": ""}
_FLOOD_FIELDS = ("receipt_ms", "completion_ms", "copies")


def _events(trials: Trials) -> Table:
    note = (
        f"{EVENTS} cost changes a graph. Times are means over the routers: until each has the LSA, "
        "and until it has handled its last copy or acknowledgement."
    )
    return _compared("One event's flood (Figure 8.14)", trials, "event", note)


def _switching(trials: Trials) -> Table:
    note = (
        "A tree link fails, which both its ends advertise, as a third router changes a cost. "
        "The election that follows is in the next table."
    )
    return _compared("Mode switching (Figure 8.15)", trials, "failure", note)


def _repair(trials: Trials) -> Table:
    rows: list[list[Cell]] = [
        [
            size,
            proportion(sum(trial.switched for trial in some), len(some)).scaled(100),
            _mean(some, "mode_g_ms"),
            _mean(some, "election_frames"),
        ]
        for size, some in trials.items()
    ]
    columns = ["Routers", "Floods switched (%)", "Back in mode T (ms)", "Election frames a router"]
    note = "The paper does not count this. The time includes the leader's election delay of 50 ms."
    return Table("The way back to mode T", columns, rows, note)


def _plots(trials: Trials, cycled: Trials) -> list[Plot]:
    def line(name: str, of: Trials, field: str) -> Series:
        return Series(name, [(size, _mean(some, field)) for size, some in of.items()])

    def both(title: str, label: str, field: str, of: Trials = trials) -> Plot:
        lines = [line(name, of, prefix + field) for name, prefix in _SCHEMES.items()]
        return Plot(title, "Routers", label, lines, log_y=of is cycled)

    bound = Series("The paper's bound", [(size, _CTA_MS) for size in trials], reference=True)
    return [
        both("Periodic workload", "Work a router and cycle (ms)", "cycle.workload_ms", cycled),
        Plot("CTA broadcast", "Routers", "Time (ms)", [line("T-LSR", trials, "cta_ms"), bound]),
        both("Receipt of an event", "Time (ms)", "event.receipt_ms"),
        both("Bandwidth of an event", "LSA copies", "event.copies"),
        both("Bandwidth of mode switching", "LSA copies", "failure.copies"),
    ]


def _claims(trials: Trials, cycled: Trials) -> list[Claim]:
    def compared(
        claim: str, figure: str, field: str, judge: Callable[[Estimate], Verdict], note: str = ""
    ) -> Claim:
        of = cycled if field.startswith("cycle") else trials
        ours = _share(of[max(of)], field)
        told = f"T-LSR / C-LSR at {max(of)} routers{note}"
        return Claim(claim, f"Figure {figure}", ours, judge(ours), told)

    def bounded(claim: str, figure: str, field: str, bound: float) -> Claim:
        size = max(trials)
        ours = _mean(trials[size], field)
        verdict = below(ours, bound) if size >= _PAPERS_LARGEST else Verdict.NOT_TESTED
        return Claim(claim, f"Figure {figure}", ours, verdict, f"ms at {size} routers")

    small = partial(below, bound=_SMALL_FRACTION), f"; we read it as under {_SMALL_FRACTION}"
    slightly = partial(between, least=1, most=_SLIGHTLY), f"; we read it as 1 to {_SLIGHTLY}"
    more, less = partial(above, bound=1), partial(below, bound=1)
    return [
        compared("A cycle takes far fewer messages", "8.12a", "cycle.frames", *small),
        compared("Its workload is a small fraction", "8.12b", "cycle.workload_ms", *small),
        bounded(f"A CTA broadcast ends within {_CTA_MS} ms", "8.13", "cta_ms", _CTA_MS),
        compared("An event is received later", "8.14", "event.receipt_ms", more),
        compared("Its flood completes later", "8.14", "event.completion_ms", more),
        bounded(
            f"It completes within {_COMPLETION_MS} ms",
            "8.14",
            "event.completion_ms",
            _COMPLETION_MS,
        ),
        compared("It takes less bandwidth", "8.14c", "event.copies", less),
        compared("Mode switching is slightly slower", "8.15", "failure.completion_ms", *slightly),
        compared("It takes slightly more bandwidth", "8.15", "failure.copies", *slightly),
    ]
