"""The os-ken application, one process a switch: OpenFlow on one side, the router on the other."""

#: Each switch listens here, on the loopback of its own namespace, and its controller connects.
OPENFLOW_ADDRESS = ("127.0.0.1", 6653)
