"""Core management on link state (Huang 1998, chapter 7)."""
