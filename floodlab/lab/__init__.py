"""The lab: Mininet and Open vSwitch in sealed namespaces."""

from floodlab.lab.launch import in_lab, play
from floodlab.lab.options import LabOptions

__all__ = ["LabOptions", "in_lab", "play"]
