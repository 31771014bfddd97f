"""One life of a controller: a router that handles one message at a time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.events import Event, FrameIn, PacketOut, RouterOutput, Tables, Tick
from controller.router import Router

if TYPE_CHECKING:
    from floodlab.sim.fabric import Fabric
    from floodlab.sim.switch import Switch

_TICK = Tick()


class Controller:
    """A message takes effect when the work on it ends. Timers cost nothing, but wait their turn."""

    def __init__(self, router: Router, switch: Switch, fabric: Fabric) -> None:
        self.router = router
        self.alive = True
        self.started = False
        self.last_table_change_us = 0
        self._switch = switch
        self._fabric = fabric
        self._clock = fabric.clock
        self._model = fabric.model
        #: When the work on all that has arrived will end, not counting what that work sends.
        self._queue_end_us = 0
        #: All the time spent on sending. What was queued meanwhile ends that much later.
        self._sending_us = 0
        #: The alarms that are set, the earliest last. One stays until its tick has had its turn.
        self._alarms_us: list[int] = []

    def post(self, event: Event, awaited: bool = True, *, free: bool = False) -> None:
        """Queue a message. The network is not quiet while an awaited one waits."""
        self._fabric.pending += awaited
        cost_us = 0 if free else self._model.message_us
        if self._model.byte_ns and type(event) is FrameIn:
            cost_us += round(len(event.frame) * self._model.byte_ns / 1000)
        self._enqueue(event, awaited, cost_us)

    def handle(self, event: Event) -> None:
        now_us = self._clock.now_us
        self.started = True
        self.carry_out(self.router.handle(event, now_us))
        if type(event) is FrameIn:
            for watch in self._fabric.handling_watchers:
                watch(now_us, self._switch.name, event.frame)

    def carry_out(self, outputs: list[RouterOutput]) -> None:
        if self._model.send_us:
            self._pace(outputs)
        else:
            for output in outputs:
                self._take_effect(output)
        self._set_alarm()

    def _set_alarm(self) -> None:
        deadline_us, alarms_us = self.router.next_deadline(), self._alarms_us
        if deadline_us is not None:
            deadline_us = max(deadline_us, self._clock.now_us)
            if not alarms_us or deadline_us < alarms_us[-1]:
                alarms_us.append(deadline_us)
                self._clock.at(deadline_us, self._ring)

    def _enqueue(self, event: Event, awaited: bool, cost_us: int) -> None:
        self._queue_end_us = max(self._queue_end_us, self._clock.now_us) + cost_us
        self._clock.at(self._queue_end_us, self._finish, event, awaited, self._sending_us)

    def _finish(self, event: Event, awaited: bool, sending_us: int) -> None:
        if sending_us != self._sending_us:
            later_us = self._clock.now_us + self._sending_us - sending_us
            self._clock.at(later_us, self._finish, event, awaited, self._sending_us)
            return
        self._fabric.pending -= awaited
        if not self.alive:
            return
        if event is _TICK:
            self._alarms_us.pop()
            deadline_us = self.router.next_deadline()
            if deadline_us is None or deadline_us > self._clock.now_us:
                self._set_alarm()
                return
        self.handle(event)

    def _ring(self) -> None:
        if self._queue_end_us < self._clock.now_us:
            self._finish(_TICK, False, self._sending_us)
        else:
            self._enqueue(_TICK, False, 0)

    def _pace(self, outputs: list[RouterOutput]) -> None:
        spent_us = 0
        for output in outputs:
            spent_us += self._model.send_us * (type(output) is PacketOut)
            self._fabric.pending += 1
            self._clock.at(self._clock.now_us + spent_us, self._take_effect_late, output)
        self._sending_us += spent_us
        self._queue_end_us = max(self._queue_end_us, self._clock.now_us) + spent_us

    def _take_effect_late(self, output: RouterOutput) -> None:
        self._fabric.pending -= 1
        if self.alive:
            self._take_effect(output)

    def _take_effect(self, output: RouterOutput) -> None:
        switch = self._switch
        if type(output) is PacketOut:
            emissions = switch.apply(output.actions, output.in_port, output.frame)
            self._fabric.emit(switch.name, emissions, output.in_port)
        elif type(output) is Tables:
            if switch.install(output):
                self.last_table_change_us = self._clock.now_us
                for watch in self._fabric.table_watchers:
                    watch(switch.name, output)
        else:
            switch.routes_due(self.router.forwarding)
