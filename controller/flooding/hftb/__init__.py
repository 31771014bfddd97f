"""Hybrid flooding and tree-based broadcasting (Korkmaz and Krunz). See docs/schemes/hftb.md."""

from controller.flooding.hftb.basic import Hftb
from controller.flooding.hftb.safe import SafeHftb

__all__ = ["Hftb", "SafeHftb"]
