"""The generic multipoint connection protocol (Huang 1998, chapter 5)."""
