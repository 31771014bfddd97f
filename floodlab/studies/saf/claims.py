"""What the dissertation says, beside what we measured."""

from collections.abc import Callable, Iterator

from floodlab.report.data import Claim
from floodlab.report.intervals import Estimate
from floodlab.report.verdicts import Verdict, above, below, between, every
from floodlab.studies.saf.results import Results
from floodlab.studies.saf.trials import ABSENT, BROKEN, FAILURE, SPLIT, SPLIT_FAILURE, WHOLE

CONVENTIONAL = "ospf", WHOLE
LARGE = 100


def claims(results: Results) -> list[Claim]:
    return [*_chapter_4(results), *_chapter_3(results)]


def _highest(results: Results, estimate: Callable[[Results], Estimate], least: int = 0) -> Estimate:
    """At the size that is least kind to a claim of the form "under x"."""
    sizes = [size for size in results.sizes if size >= least]
    return max((estimate(results.of(size)) for size in sizes), key=lambda found: found.value)


def _receipt_claim(results: Results, which: str, divisor: int) -> Claim:
    text = f"From {LARGE} switches, ER SAF's {which} receipt time is under 1/{divisor} of OSPF's"
    if results.sizes[-1] < LARGE:
        return Claim(text, "4.5", None, Verdict.NOT_TESTED)

    def share(state: str) -> Estimate:
        cases = ("er-saf", state), ("ospf", state)
        return _highest(results, lambda r: r.ratio(*cases, f"{which}_receipt_ms"), LARGE)

    ours = share(WHOLE)
    note = f"At the worst size. With a message's cost split between its ends: {share(SPLIT)}."
    return Claim(text, "4.5", ours, below(ours, 1 / divisor), note)


def _chapter_4(results: Results) -> Iterator[Claim]:
    yield _receipt_claim(results, "mean", 5)
    yield _receipt_claim(results, "worst", 8)

    speed, split = (
        results.ratio(("ospf", state), ("er-saf", state), "mean_receipt_ms")
        for state in (FAILURE, SPLIT_FAILURE)
    )
    yield Claim(
        "News of a link failure arrives about twice as fast",
        "4.5",
        speed,
        between(speed, 1.5, 3),
        "Mean receipt time, over all sizes; we accept 1.5 to 3. With a message's cost split "
        f"between its ends: {split}. Both ends of a link report it here, and one in the paper.",
    )
    length = _highest(results, lambda r: r.figure("circuit"))
    yield Claim(
        "A ring circuit has under 1.5 links on average",
        "4.5",
        length,
        below(length, 1.5),
        f"At the worst size. Over all sizes: {results.figure('circuit')}.",
    )
    in_g = results.mean(("er-saf", FAILURE), "on_links").scaled(100)
    on_tree, in_use = (results.figure(name).scaled(100).value for name in ("on tree", "in use"))
    yield Claim(
        "About 60% of link failures are flooded in mode G",
        "4.5",
        in_g,
        between(in_g, 50, 70),
        f"We accept 50 to 70. Of the links that may fail, {on_tree:.0f}% are on the tree, and "
        f"{in_use:.0f}% on the tree or the ring.",
    )
    ring = _highest(results, lambda r: r.figure("ring"))
    yield Claim(
        "The ring is built within 22 ms", "4.5", ring, below(ring, 22), "At the worst size."
    )


def _chapter_3(results: Results) -> Iterator[Claim]:
    largest = results.of(results.sizes[-1])
    at = f"At {results.sizes[-1]} switches."
    for scheme, name in (("basic-saf", "Basic"), ("be-saf", "BE")):
        for state, text, least in (
            (WHOLE, "delivers several times faster than OSPF", 2),
            (BROKEN, "is still faster with a broken tree", 1),
        ):
            speed = largest.ratio(CONVENTIONAL, (scheme, state), "mean_receipt_ms")
            note = f"{at} We accept more than {least}."
            yield Claim(f"{name} SAF {text}", "3.4", speed, above(speed, least), note)
    for scheme, text, judge in (
        ("basic-saf", "Basic SAF sends more bytes than OSPF", above),
        ("be-saf", "BE SAF sends fewer bytes than OSPF", below),
    ):
        share = largest.ratio((scheme, WHOLE), CONVENTIONAL, "bytes")
        yield Claim(text, "3.4", share, judge(share, 1), f"{at} Acknowledgements count.")
    basic, be = (
        largest.ratio((scheme, ABSENT), CONVENTIONAL, "mean_receipt_ms")
        for scheme in ("basic-saf", "be-saf")
    )
    yield Claim(
        "Without a tree, BE SAF is slower than OSPF and Basic SAF",
        "3.4",
        be,
        every(above(be, 1), above(be, basic)),
        f"{at} Mean receipt time against OSPF's; for Basic SAF it is {basic}.",
    )
    built = _highest(results, lambda r: r.figure("tree"))
    yield Claim(
        "The tree is built within 12 ms", "3.4", built, below(built, 12), "At the worst size."
    )
    repair = results.figure("tree repair")
    yield Claim(
        "A broken tree is repaired within 2.5 ms",
        "3.4",
        repair,
        below(repair, 2.5),
        "Over all sizes, under ER SAF. Ours runs from the LSA that reports the failure until every "
        "switch holds the new tree, and tree messages queue behind the copies of that LSA.",
    )
