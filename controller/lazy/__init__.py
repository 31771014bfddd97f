"""Lazy flooding (Chi, Huang, Lee and Sun), and the connections that use capacity. See docs/lazy.md.

`policy` says when a change is worth a flood, `capacity` advertises it in the LSAs of `te`, `paths`
chooses from those, and `signalling` reserves what was chosen.
"""
