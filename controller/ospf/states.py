"""The states of a neighbour (RFC 2328, 10.1)."""

from enum import IntEnum


class State(IntEnum):
    DOWN = 0
    INIT = 1
    EXSTART = 2
    EXCHANGE = 3
    LOADING = 4
    FULL = 5

    @property
    def title(self) -> str:
        return "ExStart" if self is State.EXSTART else self.name.capitalize()
