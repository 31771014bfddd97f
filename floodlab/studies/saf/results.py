"""Estimates over the trials. Each graph is one sample."""

from dataclasses import dataclass

from floodlab.report.intervals import Estimate, amount, ratio
from floodlab.studies.saf.trials import Trial

#: A scheme, and the state of the tree.
Case = tuple[str, str]


@dataclass(frozen=True)
class Results:
    trials: list[Trial]

    @property
    def sizes(self) -> list[int]:
        return sorted({trial.graph.size for trial in self.trials})

    def of(self, least: int, most: int | None = None) -> "Results":
        return Results([t for t in self.trials if least <= t.graph.size <= (most or least)])

    def mean(self, case: Case, measure: str) -> Estimate:
        return amount(self._samples(case, measure))

    def ratio(self, case: Case, baseline: Case, measure: str) -> Estimate:
        return ratio(self._samples(case, measure), self._samples(baseline, measure))

    def figure(self, name: str) -> Estimate:
        return amount(trial.figures[name] for trial in self.trials if name in trial.figures)

    def _samples(self, case: Case, measure: str) -> list[float]:
        return [getattr(trial.floods[case], measure) for trial in self.trials]
