"""Starts a sealed lab, and runs work in it."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeVar

from controller.events import Json
from floodlab.lab.machine import require_fit
from floodlab.lab.options import LabOptions
from floodlab.lab.seal import sealed
from floodlab.plan import Plan
from floodlab.scenario import check_scenario
from floodlab.settings import Settings
from topologies import Topology, load

if TYPE_CHECKING:
    from floodlab.lab.session import LabSession

T = TypeVar("T")


def plan_lab(topology: str | Topology, settings: Settings, options: LabOptions) -> Plan:
    """Refuses a lab that this machine cannot run."""
    network = load(topology) if isinstance(topology, str) else topology
    require_fit(len(network.nodes), options)
    return Plan(network, settings, inband=options.inband)


def in_lab(
    topology: str | Topology,
    settings: Settings,
    work: "Callable[[LabSession], T]",
    options: LabOptions | None = None,
) -> T:
    """Calls `work` in a fresh lab once it has converged.

    It runs in a child process, so only its result comes back, and that must pickle.
    """
    chosen = options or LabOptions()
    plan = plan_lab(topology, settings, chosen)

    def inside() -> T:
        from floodlab.lab.session import LabSession
        from floodlab.lab.world import Lab

        with LabSession(Lab(plan, chosen)) as session:
            session.start()
            return work(session)

    return sealed(inside)


def play(
    topology: str | Topology,
    settings: Settings,
    lines: Iterable[str],
    options: LabOptions | None = None,
) -> Json:
    """Runs commands in a fresh lab, past any that fail, and returns the JSON document."""

    def run_all(session: "LabSession") -> Json:
        assert session.shell is not None
        for line in check_scenario(lines, session.plan, session.shell.words):
            session.execute(line)
        return session.document()

    return in_lab(topology, settings, run_all, options)
