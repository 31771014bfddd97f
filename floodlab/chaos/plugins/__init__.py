"""What a campaign is made of. A module here may list any of these:

- `FAULTS`: kinds of fault, as `floodlab.chaos.faults.Fault`.
- `TIDY_UPS`: functions of the session that give commands. These run once the network has been
  healed and checked, and another check follows.
- `INVARIANTS`: functions of the simulator's session and a `report(problem)`. The command `watch`
  calls each once, to set watchers that report what must never happen. `check` then fails.
"""
