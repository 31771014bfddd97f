"""The choices that define a run, in either world."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from controller.config import SECOND, TIMER_PROFILES, Timers

DEFAULT_SCHEME = "basic-saf"


@dataclass(frozen=True)
class Settings:
    scheme: str = DEFAULT_SCHEME
    seed: int = 1
    timers: str = "fast"
    #: Replaces the profile's refresh period.
    refresh_s: float | None = None
    pcap: Path | None = None
    #: Parsed values of the options that schemes and services declare, by name.
    options: Mapping[str, Any] = field(default_factory=dict)

    def router_timers(self) -> Timers:
        profile = TIMER_PROFILES[self.timers]
        if self.refresh_s is None:
            return profile
        return replace(profile, refresh_us=round(self.refresh_s * SECOND))
