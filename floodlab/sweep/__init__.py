"""Topologies x schemes x policies x seeds, run in the simulator and saved as they end."""

from importlib.metadata import version

#: The version of sweep files and of their results.
FORMAT = 1
#: That of floodlab, which each result states.
VERSION = version("floodlab")
