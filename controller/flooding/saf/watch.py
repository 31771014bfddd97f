"""Neighbour watching (section 4.1): wait to hear that certain peers hold an LSA too.

A busy controller may have the answer in its own queue. So a timeout is put off, within a limit,
while LSAs and answers keep coming, or if the timer itself was served late.
"""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from controller.config import MILLISECOND, Option
from controller.plugins.built_in import BuiltInApi
from controller.wire.lsa import Lsa, LsaHeader, LsaKey, compare

Peer = TypeVar("Peer", bound=Hashable)

#: Bounds the memory that a peer can make us spend on LSAs that never come.
_MAX_EARLY = 10_000
#: A lull of this share of the timeout shows that the queue is empty.
_LULL = 0.1
#: In timeouts.
_LONGEST_DELAY = 10


def milliseconds(least: float, text: str) -> float:
    with suppress(ValueError):
        if least <= float(text) <= 60_000:
            return float(text)
    raise ValueError(f"{text!r} is not a time from {least:g} to 60000 milliseconds")


TIMEOUT: Option[float | None] = Option(
    "saf-timeout",
    partial(milliseconds, 0.1),
    None,
    "milliseconds to wait for a dummy or a ring acknowledgement (default: the retransmission time)",
)


@dataclass(slots=True)
class Wait(Generic[Peer]):
    lsa: Lsa
    #: The paper's flags F that are still false.
    silent: set[Peer]
    deadline_us: int
    attempt: int


class Watch(Generic[Peer]):
    """Waits for peers to say that they hold an LSA, and calls back if some stay silent."""

    def __init__(self, core: BuiltInApi, on_timeout: Callable[[Wait[Peer]], None]) -> None:
        self._core = core
        self._on_timeout = on_timeout
        chosen_ms = TIMEOUT.read(core.config.options)
        default_us = core.config.timers.retransmit_us
        self.timeout_us = round(chosen_ms * MILLISECOND) if chosen_ms else default_us
        #: The earliest deadline first.
        self.waits: dict[LsaKey, Wait[Peer]] = {}
        #: Answers that overtook their LSA.
        self._early: dict[tuple[Peer, LsaKey], LsaHeader] = {}
        self._active_us = 0
        self._timer = core.timer(self._expire)

    def start(self, lsa: Lsa, peers: Iterable[Peer], attempt: int = 1) -> None:
        self.cancel(lsa.key)
        now_us = self._core.now_us
        if attempt == 1:
            self._active_us = now_us
        early = self._early
        if silent := {peer for peer in peers if not (early and self._answered_early(peer, lsa))}:
            self.waits[lsa.key] = Wait(lsa, silent, now_us + self.timeout_us, attempt)
            self._timer.ensure(self.timeout_us)

    def cancel(self, key: LsaKey) -> None:
        self.waits.pop(key, None)

    def hear(self, peer: Peer, header: LsaHeader) -> bool:
        """Note that a peer holds an instance, and say whether we were waiting for that."""
        self._active_us = self._core.now_us
        order = self._core.database.compare(header)
        if order > 0:
            self._early[peer, header.key] = header
            if len(self._early) > _MAX_EARLY:
                del self._early[next(iter(self._early))]
        wait = self.waits.get(header.key)
        if order < 0 or wait is None or peer not in wait.silent:
            return False
        self._excuse(peer, wait)
        return True

    def forget(self, peer: Peer) -> None:
        for wait in list(self.waits.values()):
            self._excuse(peer, wait)
        self._early = {item: header for item, header in self._early.items() if item[0] != peer}

    def _excuse(self, peer: Peer, wait: Wait[Peer]) -> None:
        wait.silent.discard(peer)
        if not wait.silent:
            del self.waits[wait.lsa.key]

    def _answered_early(self, peer: Peer, lsa: Lsa) -> bool:
        header = self._early.pop((peer, lsa.key), None)
        order = -1 if header is None else compare(header, lsa.header)
        if header and order > 0:
            self._early[peer, lsa.key] = header
        return order >= 0

    def _expire(self) -> None:
        now_us, lull_us = self._core.now_us, round(self.timeout_us * _LULL)
        busy = now_us - self._active_us < lull_us or now_us - self._timer.deadline_us > lull_us
        patience_us = _LONGEST_DELAY * self.timeout_us if busy else 0
        while self.waits:
            wait = next(iter(self.waits.values()))
            if wait.deadline_us + patience_us > now_us:
                self._timer.start(
                    wait.deadline_us - now_us if wait.deadline_us > now_us else lull_us
                )
                return
            del self.waits[wait.lsa.key]
            self._on_timeout(wait)
