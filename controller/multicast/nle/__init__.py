"""Network leader election (Huang 1998, chapter 6)."""
