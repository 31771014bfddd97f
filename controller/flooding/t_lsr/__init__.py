"""Tree-based link-state routing: Huang (1998), chapter 8. docs/schemes/t-lsr.md is its manual."""

from controller.flooding.t_lsr.scheme import TLsr

__all__ = ["TLsr"]
