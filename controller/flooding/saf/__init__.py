"""Switch-aided flooding (Huang 1998, chapters 3 and 4). docs/schemes/saf.md is the guide."""

from controller.flooding.saf.basic import BasicSaf
from controller.flooding.saf.be import AdaptiveSaf, BeSaf
from controller.flooding.saf.er import ErSaf
from controller.flooding.saf.unreliable import UnreliableSaf

__all__ = ["AdaptiveSaf", "BasicSaf", "BeSaf", "ErSaf", "UnreliableSaf"]
