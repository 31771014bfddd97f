"""The commands of the prompt and of scenarios.

A module here lists its commands in `COMMANDS` (see `floodlab.language`), and may list in `VIEWS`
its own ways to fetch or print topics of `show`. All are imported at start, so keep them light.
"""
