"""Other makers' routers in place of ours: the outside judges of our OSPF."""

from floodlab.lab.peers.bird import Bird
from floodlab.lab.peers.daemon import RoutingDaemon
from floodlab.lab.peers.frr import Frr

DAEMONS: dict[str, type[RoutingDaemon]] = {"frr": Frr, "bird": Bird}
