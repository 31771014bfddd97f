"""Dynamic flooding (RFC 9667). docs/schemes/dynamic.md describes it."""

from controller.flooding.dynamic.algorithm import flooding_topology
from controller.flooding.dynamic.scheme import Dynamic

__all__ = ["Dynamic", "flooding_topology"]
