"""Options that subcommands share."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from controller import registry
from controller.config import TIMER_PROFILES
from floodlab.cli._output import complain
from floodlab.plugins import load_installed
from floodlab.settings import DEFAULT_SCHEME, Settings, make_settings
from floodlab.sim.model import STARTS, Model
from topologies import Topology, load

_PLUGIN = "plugin:"


def add_topology(parser: ArgumentParser) -> None:
    parser.add_argument(
        "topology",
        metavar="TOPOLOGY",
        help="nsfnet, complete:N, ring:N, grid:R,C, leafspine:SPINES,LEAVES, fattree:K, "
        "random:N,DEGREE, zoo:NAME, sndlib:NAME or a file",
    )


def read_topology(arguments: Namespace) -> Topology:
    topology = load(arguments.topology)
    tell_repairs(topology.name, topology)
    return topology


def tell_repairs(name: str, topology: Topology) -> None:
    for repair in topology.repairs:
        complain(f"{name}: {repair}")


def add_settings(parser: ArgumentParser, *, scheme: bool = True) -> None:
    """What `read_settings` reads: the scheme, the seed, the timers and each plug-in's options."""
    load_installed()
    if scheme:
        names = ", ".join(registry.schemes())
        parser.add_argument(
            "--scheme",
            default=DEFAULT_SCHEME,
            help=f"{names} or FILE.py (default: {DEFAULT_SCHEME})",
        )
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="(default: 1)")
    parser.add_argument(
        "--timers",
        default="fast",
        metavar="|".join(TIMER_PROFILES),
        help="hello 1 s and dead 4 s, or those of RFC 2328 (default: fast)",
    )
    parser.add_argument(
        "--refresh", type=float, metavar="SECONDS", help="the LSA refresh period (default: 1800)"
    )
    group = parser.add_argument_group("options of schemes and services")
    for option in registry.options():
        group.add_argument(
            f"--{option.name}",
            dest=_PLUGIN + option.name,
            metavar="VALUE",
            help=option.help.replace("%", "%%"),
        )


def add_run_options(parser: ArgumentParser) -> None:
    """All that `run` and `sim` have in common."""
    add_topology(parser)
    add_settings(parser)
    parser.add_argument(
        "--scenario", type=Path, metavar="FILE", help="run these commands in place of the prompt"
    )
    parser.add_argument("--pcap", type=Path, metavar="DIR", help="write a capture of each link")


def plugin_options(arguments: Namespace) -> dict[str, str]:
    """The plug-ins' options that the user gave, as typed."""
    return {
        name.removeprefix(_PLUGIN): text
        for name, text in vars(arguments).items()
        if name.startswith(_PLUGIN) and text is not None
    }


def read_settings(arguments: Namespace, scheme: str | None = None) -> Settings:
    return make_settings(
        scheme or arguments.scheme,
        seed=arguments.seed,
        timers=arguments.timers,
        refresh_s=arguments.refresh,
        pcap=getattr(arguments, "pcap", None),
        options=plugin_options(arguments),
    )


def add_model(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the simulator's model")
    for flag, default, meaning in (
        ("--message-us", Model.message_us, "a controller's time for each message that it gets"),
        ("--send-us", Model.send_us, "its time besides for each packet that it sends"),
        ("--switch-us", Model.switch_us, "the switching delay"),
    ):
        text = f"{meaning}, in microseconds (default: {default})"
        group.add_argument(flag, type=int, default=default, metavar="N", help=text)
    group.add_argument(
        "--byte-ns",
        type=int,
        default=Model.byte_ns,
        metavar="N",
        help="a controller's time besides for each byte that it gets, in nanoseconds "
        "(default: %(default)s)",
    )
    group.add_argument(
        "--start",
        default=Model.start,
        metavar="|".join(STARTS),
        help="warm begins with equal databases, as auto does for a large network (default: auto)",
    )


def read_model(arguments: Namespace) -> Model:
    return Model(**{name: getattr(arguments, name) for name in Model.__annotations__})
