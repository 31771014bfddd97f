"""The analysis of lazy flooding on one link. docs/lazy.md describes it."""

from floodlab.lazy.analysis import LinkAnalysis, analyze, stationary_distribution

__all__ = ["LinkAnalysis", "analyze", "stationary_distribution"]
