"""The round-trip time of one link, told apart from the noise in its samples.

A busy controller only ever adds to a sample, so the lowest of several is the best estimate.
"""

from collections import deque

#: A first series of probes ends once a few samples agree, or else at this length.
_AGREEING, _LONGEST_SERIES = 3, 16
_AGREEMENT_US = 500
#: A later series may move trees, and a few samples can agree by chance, so it has this length.
_CONFIRMING = 24
#: The hellos that must all show a change before it is believed.
_WINDOW = 8
#: The first hellos after a series show how much longer than a probe a hello usually takes.
_CALIBRATING = 2
#: No smaller change is ever advertised, nor one of less than a quarter.
_LEAST_CHANGE_US = 2_000


def differs(a_us: int, b_us: int, noise_us: int = 0) -> bool:
    """Whether two round trips are far enough apart to be worth moving trees for."""
    return abs(a_us - b_us) > max(_LEAST_CHANGE_US, min(a_us, b_us) // 4) + 2 * noise_us


def _noise_us(samples: list[int]) -> int:
    """How far three quarters of some sorted samples spread."""
    return samples[len(samples) * 3 // 4] - samples[0]


def _agree(samples: list[int]) -> bool:
    """Whether some samples, in the order of their taking, leave little doubt of the lowest."""
    if len(samples) < _AGREEING:
        return False
    lowest_us = min(samples)
    close_us = lowest_us + min(max(_AGREEMENT_US, lowest_us // 10), _LEAST_CHANGE_US)
    # Waits for a processor are often alike by chance, but seldom in a row.
    return max(samples[-_AGREEING:]) <= close_us or lowest_us <= _LEAST_CHANGE_US


class RoundTrip:
    """Probes measure a link. Hellos, which cost no further packet, tell when to measure again."""

    def __init__(self, advertised_us: int | None = None) -> None:
        self.advertised_us = advertised_us
        #: True while a series of probes is wanted.
        self.probing = advertised_us is None
        self._probes: list[int] = []
        self._hellos: deque[int] = deque(maxlen=_WINDOW)
        self._usual_us: int | None = None
        #: Whether the first series found a value that more probes would hardly lower.
        self.certain = advertised_us is not None

    def on_probe(self, sample_us: int) -> None:
        if not self.probing:
            return
        self._probes.append(sample_us)
        samples = sorted(self._probes)
        lowest_us, known_us = samples[0], self.advertised_us
        if known_us is None:
            self.certain = _agree(self._probes)
        first_done = known_us is None and (self.certain or self._has_enough(_LONGEST_SERIES))
        if first_done or len(samples) == _CONFIRMING:
            if known_us is None or differs(lowest_us, known_us, _noise_us(samples)):
                self.advertised_us = lowest_us
            self._end_series()

    def cut_short(self) -> None:
        """End a first series with what it has found, if it has a few samples."""
        if self.advertised_us is None and self._has_enough(_AGREEING):
            self.advertised_us = min(self._probes)
            self._end_series()

    def _end_series(self) -> None:
        self.probing, self._probes, self._usual_us = False, [], None
        self._hellos.clear()

    def _has_enough(self, count: int) -> bool:
        # While the newest sample is the lowest, a queue may still be draining.
        return len(self._probes) >= count and self._probes[-1] > min(self._probes)

    def on_hello(self, sample_us: int) -> None:
        if self.probing or self.advertised_us is None:
            return
        self._hellos.append(sample_us)
        if self._usual_us is None and len(self._hellos) == _CALIBRATING:
            self._usual_us = max(self.advertised_us, min(self._hellos))
        if self._usual_us is not None and len(self._hellos) == _WINDOW:
            samples = sorted(self._hellos)
            lowest_us = samples[0]
            expected_us = min(max(lowest_us, self.advertised_us), self._usual_us)
            self.probing = differs(lowest_us, expected_us, _noise_us(samples))
