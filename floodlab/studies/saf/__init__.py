"""Switch-aided flooding against conventional flooding (Huang 1998, sections 3.4 and 4.5)."""

from floodlab.report.data import Cell
from floodlab.studies import Findings, Plot, Series, Study, Table
from floodlab.studies.saf.claims import claims
from floodlab.studies.saf.results import Results
from floodlab.studies.saf.trials import ABSENT, BROKEN, FAILURE, SPLIT, WHOLE, Graph, run_trial

#: Table 4.2: the mean degree, the largest degree and the diameter at each size.
PAPER_GRAPHS = {
    10: (3.87, 5.80, 2.950),
    20: (3.86, 7.28, 4.475),
    40: (4.02, 7.95, 5.700),
    60: (3.92, 8.65, 6.475),
    80: (4.00, 9.38, 7.000),
    100: (4.10, 9.45, 6.975),
    120: (4.18, 10.22, 7.450),
    140: (4.23, 10.60, 7.475),
    160: (4.30, 10.20, 7.525),
    180: (4.39, 10.68, 7.625),
    200: (4.43, 11.18, 7.750),
    250: (4.57, 11.38, 7.700),
    300: (4.72, 12.05, 7.950),
    350: (4.88, 12.12, 7.775),
    400: (5.08, 12.65, 7.625),
}
SCHEMES = ("ospf", "basic-saf", "be-saf", "unreliable-saf", "er-saf")


def run(study: Study) -> Findings:
    sizes = study.pick(tiny=[10, 20], default=[10, 20, 40, 100, 200], full=list(PAPER_GRAPHS))
    count = study.count(tiny=2, default=6, full=40)
    floods, failures = study.pick(tiny=(2, 2), default=(3, 4), full=(10, 10))
    graphs = [
        Graph(size, PAPER_GRAPHS[size][0], seed, floods, failures)
        for size in reversed(sizes)
        for seed in study.seeds(count, str(size))
    ]
    results = Results(study.map(run_trial, graphs, "Graphs"))
    return Findings(
        "Switch-aided flooding on random graphs",
        method=(
            f"{count} random graphs at each of {len(sizes)} sizes, with the mean degrees of Table "
            f"4.2. On each, the simulator runs {floods} changes of cost and {failures} link "
            "failures, the same under every scheme. A controller takes 600 us for each message "
            "that it receives, and a switch 12 us a hop. BE SAF has the paper's timer, the mean "
            "degree times 600 us, and ER SAF acknowledges at once, as in the paper. Intervals are "
            "95%, over graphs."
        ),
        tables=[_graphs(results), _receipt(results), _failures(results), _schemes(results)],
        plots=[
            _plot(results, "Mean receipt time", "mean_receipt_ms", "Time (ms)"),
            _plot(results, "Worst receipt time", "worst_receipt_ms", "Time (ms)"),
            _plot(results, "Mean completion time", "completion_ms", "Time (ms)"),
            _plot(results, "Whole copies of one LSA", "copies", "Copies"),
        ],
        claims=claims(results),
        paper="Huang (1998), dissertation, chapters 3 and 4",
    )


def _graphs(results: Results) -> Table:
    rows: list[list[Cell]] = []
    for size in results.sizes:
        _, degree, diameter = PAPER_GRAPHS[size]
        figure = results.of(size).figure
        shape = [figure("max degree").value, degree, figure("diameter").value, diameter]
        rows.append([size, *shape, figure("circuit"), figure("tree"), figure("ring")])
    columns = ["Switches", "Top degree", "Paper", "Diameter", "Paper"]
    return Table(
        "The graphs, their trees and their rings",
        [*columns, "Links a circuit", "Tree (ms)", "Ring (ms)"],
        rows,
        "The tree is timed from equal databases, and the ring from the leader's ordering LSA.",
    )


def _receipt(results: Results) -> Table:
    rows = [
        [size]
        + [
            results.of(size).ratio(("er-saf", state), ("ospf", state), measure)
            for state in (WHOLE, SPLIT)
            for measure in ("mean_receipt_ms", "worst_receipt_ms")
        ]
        for size in results.sizes
    ]
    return Table(
        "ER SAF's receipt time as a share of OSPF's",
        ["Switches", "Mean", "Worst", "Mean, split", "Worst, split"],
        rows,
        "The paper's 600 us cover both ends of a message, in shares that it does not give. We "
        "charge all to the receiver. The split columns charge 300 us to each end instead, so that "
        "a router's copies leave one after another.",
    )


def _failures(results: Results) -> Table:
    ospf, er = ("ospf", FAILURE), ("er-saf", FAILURE)
    rows: list[list[Cell]] = [
        [
            size,
            sized.ratio(ospf, er, "mean_receipt_ms"),
            sized.ratio(er, ospf, "copies"),
            sized.mean(er, "on_links").scaled(100),
            sized.figure("tree repair"),
        ]
        for size, sized in ((size, results.of(size)) for size in results.sizes)
    ]
    return Table(
        "A link failure under ER SAF",
        ["Switches", "Times as fast as OSPF", "Times the copies", "Mode G (%)", "Tree repair (ms)"],
        rows,
        "A random link whose loss does not split the network. Times are for one end's LSA.",
    )


def _schemes(results: Results) -> Table:
    size = results.sizes[-1]
    cases = [(scheme, WHOLE) for scheme in SCHEMES]
    cases += [(scheme, state) for state in (BROKEN, ABSENT) for scheme in ("basic-saf", "be-saf")]
    measures = "mean_receipt_ms", "completion_ms", "copies"
    largest = results.of(size)
    rows = [
        [
            scheme,
            None if scheme == "ospf" else state,
            *(largest.mean((scheme, state), measure) for measure in measures),
            largest.mean((scheme, state), "bytes").scaled(1 / 1000),
        ]
        for scheme, state in cases
    ]
    return Table(
        f"One change of cost among {size} switches",
        ["Scheme", "Tree", "Receipt (ms)", "Completion (ms)", "Copies", "Kilobytes"],
        rows,
        "Means over the routers. A broken tree loses frames on one random link and an absent one "
        "on all, unknown to the routers. Completion leaves out OSPF's delayed acknowledgements.",
    )


def _plot(results: Results, title: str, measure: str, unit: str) -> Plot:
    series = [
        Series(scheme, [(n, results.of(n).mean((scheme, WHOLE), measure)) for n in results.sizes])
        for scheme in SCHEMES
    ]
    return Plot(title, "Switches", unit, series, "One change of cost, on a whole tree.")
