"""Checks what a comparison is asked for, and runs it."""

import gc
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING, Any

from floodlab.comparison.events import COST_RESTORE, LINK_CUT, Event, events_of
from floodlab.comparison.mix import read_mix
from floodlab.comparison.results import Comparison, Document
from floodlab.comparison.rounds import DEFAULT_ROUNDS, MOST_ROUNDS, standard_events
from floodlab.comparison.summary import BASELINE
from floodlab.comparison.terms import SettingsFor, choose_schemes, running_schemes
from floodlab.comparison.trial import Job, Trial, joined, run_trial
from floodlab.errors import InputError
from floodlab.network.settings import Settings, idle_options, make_settings
from floodlab.plugins.user_schemes import take_users_options
from floodlab.session.scenario import check_scenario, read_lines
from floodlab.sim import Model, make_model, plan_for, take_model
from floodlab.sim.model import DEFAULT_MODEL
from floodlab.workers.collection import light_collection
from topologies import Topology
from topologies.loading import as_topology

if TYPE_CHECKING:
    from floodlab.lab import LabOptions

#: A larger network gets fewer rounds, and no second model.
MOST_SMALL_SWITCHES = 100
LARGE_ROUNDS = 3
#: How often a user's scenario is run in the simulator.
SCENARIO_SEEDS = 3
SECOND_MODEL = "huang"


@dataclass(frozen=True)
class Request:
    """What to compare the schemes on. None leaves a choice to the defaults."""

    topology: Topology
    model: Model
    #: A user's commands, or their file, in place of the standard scenario.
    scenario: Sequence[str] | Path | None = None
    rounds: int | None = None
    seeds: int | None = None
    mix: str | Mapping[str, object] | None = None
    #: Whether the user named a model. Otherwise a second one shows how much rests on the default.
    model_named: bool = True
    lab: "LabOptions | None" = None
    #: Whether to record two events for a replay.
    record: bool = False


def compare(
    topology: str | Path | Topology,
    schemes: Sequence[str] | None = None,
    *,
    scenario: Sequence[str] | Path | None = None,
    events: int | None = None,
    seed: int = 1,
    timers: str = "fast",
    refresh_s: float | None = None,
    jobs: int | None = None,
    seeds: int | None = None,
    mix: str | Mapping[str, float] | None = None,
    format: str | None = None,
    area: str | int | None = None,
    **options: Any,
) -> Document:
    """Simulate one scenario under many schemes, and return the document of `compare --json`.

    `scenario` is a list of commands or the path of a file. `options` are those of `simulate`.
    """
    names = schemes.split(",") if isinstance(schemes, str) else schemes
    running = running_schemes(names)
    newer: dict[str, Any] = {"seeds": seeds, "mix": mix, "format": format, "area": area}
    given = options | newer
    theirs = take_users_options(given)
    seeds, mix, format, area = (given.pop(name, None) for name in newer)
    model_named = given.get("model") is not None
    model = take_model(given)
    options = given | theirs
    settings = partial(
        make_settings, seed=seed, timers=timers, refresh_s=refresh_s, options=options
    )
    for warning in idle_options(options, running):
        warnings.warn(warning, stacklevel=2)
    lines = Path(scenario) if isinstance(scenario, str) else scenario
    network = as_topology(topology, format, area)
    request = Request(network, model, lines, events, seeds, mix, model_named)
    return run_comparison(request, names, settings, processes=jobs, quiet=True).document()


def run_comparison(
    request: Request,
    schemes: Sequence[str] | None,
    settings_for: SettingsFor,
    *,
    processes: int | None = None,
    quiet: bool = False,
) -> Comparison:
    chosen, left_out = choose_schemes(schemes, settings_for)
    if request.scenario is not None and request.mix is not None:
        raise InputError("--mix weighs the standard scenario's events, so it takes no --scenario")
    mix = read_mix(request.mix) if request.scenario is None else None
    jobs = _baseline_jobs(request, chosen[0])
    # Labs take turns, so that none slows another.
    processes = 1 if request.lab else processes
    trials = _run(jobs, chosen, None if quiet else "Runs", processes)
    comparison = Comparison(jobs, trials, mix, left_out)
    sound = [each for each in chosen if each.scheme in (BASELINE, *comparison.ranking.sound)]
    if sound[1:] and (model := _second_model(request)):
        jobs = [_under(model, job) for job in jobs]
        trials = _run(jobs, sound, None if quiet else f"Runs under {model.name}", processes)
        return replace(comparison, second=Comparison(jobs, trials, mix, left_out))
    return comparison


def _run(
    jobs: Sequence[Job], schemes: Sequence[Settings], label: str | None, processes: int | None
) -> list[Trial]:
    """Each scheme's trial, over all the jobs."""
    from floodlab.workers.pool import ordered_map

    def run(task: tuple[int, int]) -> Trial:
        job, settings = jobs[task[0]], schemes[task[1]]
        trial = run_trial(replace(job, settings=replace(settings, seed=job.settings.seed)))
        # A network is full of cycles, and would otherwise outlive several of its successors.
        gc.collect()
        return trial

    indices, rivals = range(len(jobs)), range(len(schemes))
    # The longest first keeps the cores evenly busy. Refresh is the last job and the longest, and
    # the first scheme is plain flooding, which builds no trees.
    tasks = [(indices[-1], scheme) for scheme in rivals[::-1]]
    tasks += [(job, scheme) for scheme in rivals[::-1] for job in indices[:-1]]
    with light_collection():
        done = dict(zip(tasks, ordered_map(run, tasks, label, processes), strict=True))
    return [joined([done[job, scheme] for job in indices]) for scheme in rivals]


def _second_model(request: Request) -> Model | None:
    model = request.model
    chosen = request.model_named or model.name != DEFAULT_MODEL
    if chosen or request.lab or len(request.topology.nodes) > MOST_SMALL_SWITCHES:
        return None
    kept = {name: getattr(model, name) for name in ("start", "slowdown", "bandwidth", "queue")}
    return make_model(SECOND_MODEL, **kept)


def _under(model: Model, job: Job) -> Job:
    """The job for a second model. Each event has been checked once, so only the last is again."""
    checked = [index for index, event in enumerate(job.events) if event.checked][-1:]
    events = [replace(event, checked=index in checked) for index, event in enumerate(job.events)]
    return replace(job, model=model, events=events, recorded=(), warm=job.warm or job.standard)


def _baseline_jobs(request: Request, settings: Settings) -> list[Job]:
    """One job for each seed, and for the standard scenario one more for refresh."""
    for flag, count in (("--events", request.rounds), ("--seeds", request.seeds)):
        if count is not None and not (isinstance(count, int) and 1 <= count <= MOST_ROUNDS):
            raise InputError(f"{flag} must be from 1 to {MOST_ROUNDS:,}, not {count!r}")
    topology, lab = request.topology, request.lab
    job = Job(topology, settings, request.model, lab=lab)
    if events := _check(request, settings):
        seeds = _with_seeds(settings, request.seeds or (1 if lab else SCENARIO_SEEDS))
        jobs = [replace(job, settings=each, events=events) for each in seeds]
    else:
        small = len(topology.nodes) <= MOST_SMALL_SWITCHES
        rounds = request.rounds or (DEFAULT_ROUNDS if small else LARGE_ROUNDS)
        seeds = _with_seeds(settings, request.seeds or (1 if lab else rounds))
        shares = [len(range(index, rounds, len(seeds))) or 1 for index in range(len(seeds))]
        jobs = [
            replace(job, settings=each, events=standard_events(topology, each, n), standard=True)
            for each, n in zip(seeds, shares, strict=True)
        ]
        jobs.append(replace(job, refresh_period=1))
        jobs[1:] = [replace(each, warm=True) for each in jobs[1:]]
    if request.record:
        jobs[0] = replace(jobs[0], recorded=_worth_replaying(jobs[0].events))
    return jobs


def _with_seeds(settings: Settings, count: int) -> list[Settings]:
    """The user's seed, then others drawn from it, so that two comparisons share no round."""
    chance, seeds = Random(f"{settings.seed}/seeds"), {settings.seed: None}
    while len(seeds) < count:
        seeds[int(chance.random() * 1_000_000)] = None
    return [replace(settings, seed=seed) for seed in seeds]


def _check(request: Request, settings: Settings) -> list[Event]:
    """Refuse what cannot be run, and give the events of the user's scenario, if there is one."""
    topology, scenario = request.topology, request.scenario
    if request.lab:
        from floodlab.lab.launch import plan_lab

        plan = plan_lab(topology, settings, request.lab)
        # Only now is Mininet known to be there.
        from floodlab.lab.shell import shell_words

        words = set(shell_words(plan))
    else:
        plan, words = plan_for(topology, settings), set()
    if scenario is None:
        if not topology.edges:
            raise InputError(f"{topology.name} has no links, so there is nothing to flood over")
        return []
    source = str(scenario) if isinstance(scenario, Path) else "the scenario"
    lines = read_lines(scenario) if isinstance(scenario, Path) else scenario
    if commands := check_scenario(lines, plan, words, source):
        return events_of(commands)
    raise InputError(f"{source} has no commands")


def _worth_replaying(events: Sequence[Event]) -> list[int]:
    """The indices of a change of cost and a cut, or of the first two events of a user's."""
    phases = [event.phase for event in events]
    if COST_RESTORE in phases:
        return [phases.index(COST_RESTORE), phases.index(LINK_CUT)]
    return [index for index, event in enumerate(events) if event.timed][:2]
