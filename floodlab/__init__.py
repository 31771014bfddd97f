"""A lab and a simulator for link-state flooding."""

from floodlab.errors import CheckError, FloodlabError, InputError
from floodlab.session import Session, Step
from floodlab.sim import simulate

__all__ = ["CheckError", "FloodlabError", "InputError", "Session", "Step", "simulate"]
