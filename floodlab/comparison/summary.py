"""Trials as JSON: totals, ratios and flags."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from controller.events import Json
from floodlab.comparison.events import REFRESH, START_UP
from floodlab.comparison.trial import COUNTS, OUTCOMES, TIMES, Measurement, Trial

BASELINE = "ospf"

#: What schemes are compared by, with its heading and its axis label.
METRICS = {
    "lsa_copies": ("Copies", "LSA copies"),
    "packets": ("Packets", "Control packets"),
    "bytes": ("Bytes", "Control traffic (bytes)"),
    "busiest_controller_packets": ("Busiest", "Packets at the busiest controller"),
    "last_receipt_ms": ("Receipt ms", "Time to the last receipt (ms)"),
    "time_ms": ("Converge ms", "Time to converge (ms)"),
}

#: What else a scenario may yield, in the same way.
OUTCOME_METRICS = {
    "floods": ("Floods", "Floods of capacity"),
    "flooding_percent": ("Flooded %", "Changes of capacity that were flooded (%)"),
    "blocking_percent": ("Blocked %", "Requests blocked (%)"),
    "discrepancy_percent": ("By discrepancy %", "Requests blocked by discrepancy (%)"),
    "answered_percent": ("Pings answered %", "Pings answered (%)"),
}


def summarize(trial: Trial) -> dict[str, Json]:
    """`totals` covers the events. Start-up and refresh would swamp them, and are only phases."""
    all_ = trial.measurements
    events = [each for each in all_ if each.phase not in (START_UP, REFRESH)]
    phases = dict.fromkeys(each.phase for each in all_)
    return {
        "scheme": trial.scheme,
        **_verdict(all_),
        **({"ok": False, "problem": trial.error} if trial.error else {}),
        "failed": trial.error is not None,
        "totals": None if trial.error else _totals(events),
        "phases": {
            phase: _verdict(members) | {"totals": _totals(members)}
            for phase in phases
            for members in [[each for each in all_ if each.phase == phase]]
        },
    }


def each_event(trial: Trial) -> list[Json]:
    return [
        {"phase": each.phase, "commands": list(each.commands)} | _verdict([each]) | _totals([each])
        for each in trial.measurements
    ]


def add_ratios(summary: Json, baseline: Json) -> None:
    """What was wrong gets no ratios, so that it cannot pass for cheap."""
    summary["ratios"] = _ratios(summary, baseline)
    for name, phase in summary["phases"].items():
        phase["ratios"] = _ratios(phase, baseline["phases"].get(name))


def best(summaries: Sequence[Json]) -> dict[str, list[str]]:
    """For each metric, the sound schemes that share the lowest figure."""
    winners = {}
    for metric in METRICS:
        sound = {each["scheme"]: each["totals"][metric] for each in summaries if each["ok"]}
        least = min((value for value in sound.values() if value is not None), default=-1)
        winners[metric] = [scheme for scheme, value in sound.items() if value == least]
    return winners


def _ratios(ours: Json, theirs: Json) -> dict[str, float | None] | None:
    if not (ours["ok"] and theirs and theirs["ok"]):
        return None
    above, below = ours["totals"], theirs["totals"]
    return {key: round(above[key] / below[key], 4) if below[key] else None for key in METRICS}


def _verdict(measurements: Sequence[Measurement]) -> dict[str, Json]:
    wrong = next((each for each in measurements if each.problem), None)
    problem = None
    if wrong:
        event = "`" + "; ".join(wrong.commands[:-1][:3]) + "`"
        named = wrong.phase in (START_UP, REFRESH) or len(wrong.commands) < 2
        problem = f"after {wrong.phase if named else event}: {wrong.problem}"
    return {"ok": not wrong, "stale": any(each.stale for each in measurements), "problem": problem}


def _totals(measurements: Sequence[Measurement]) -> dict[str, Json]:
    """Counts are summed, and times are the mean of the events that have them."""
    counts: Counter[str] = Counter()
    handled: Counter[str] = Counter()
    for each in measurements:
        counts.update(each.counts)
        handled.update(each.handled)
    times = [each.times for each in measurements if each.times]
    return {
        **{key: counts[key] for key in (*COUNTS, "floor_copies")},
        "busiest_controller_packets": max(handled.values(), default=0),
        **{key: round(fmean(t[key] for t in times), 3) if times else None for key in TIMES},
        **{key: counts[key] for key in OUTCOMES if key in counts},
        **_percentages(counts),
    }


def _percentages(counts: Counter[str]) -> dict[str, float]:
    requests = counts["established"] + counts["blocked"]
    shares = {
        "flooding_percent": ("floods", counts["changes"]),
        "blocking_percent": ("blocked", requests),
        "discrepancy_percent": ("discrepancy_blocked", requests),
        "answered_percent": ("received", counts["sent"]),
    }
    return {
        name: round(100 * counts[part] / whole, 4)
        for name, (part, whole) in shares.items()
        if whole and part in counts
    }
