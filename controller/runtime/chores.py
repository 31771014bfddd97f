"""Work of a plug-in that neither a flood nor the routes wait for."""

from collections.abc import Callable


class Chores:
    """Does each chore at once, unless whoever runs the router has chosen to say when."""

    def __init__(self) -> None:
        self.kept_back = False
        #: In order, and each only once.
        self.waiting: dict[Callable[[], None], None] = {}

    def add(self, chore: Callable[[], None]) -> None:
        if self.kept_back:
            self.waiting[chore] = None
        else:
            chore()

    def run(self) -> None:
        waiting, self.waiting = self.waiting, {}
        for chore in waiting:
            chore()
