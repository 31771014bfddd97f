"""Topologies x schemes x policies x seeds, run in the simulator and saved as they end."""

#: The version of sweep files and of their results.
FORMAT = 1
