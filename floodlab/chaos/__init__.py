"""Fault campaigns: draw faults from a seed, heal them all, and demand a correct network."""
