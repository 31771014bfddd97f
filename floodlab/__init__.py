"""A lab and a simulator for link-state flooding."""
