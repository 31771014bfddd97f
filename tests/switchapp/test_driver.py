from random import Random

from controller.events import SetCost
from controller.router import Router
from controller.wire.lsa import decode_lsa
from floodlab.network.settings import make_settings
from floodlab.sim import plan_for
from switchapp.driver import Connected, Driver


class Machine:
    """One started router, on a machine whose clock and queue the test sets."""

    def __init__(self):
        self.now_us, self.queue_us, self.computed_us = 1_000_000, 0, []
        config = plan_for("ring:3", make_settings("ospf")).configs["s1"]
        router = Router(config, Random(1))
        build = router.forwarding
        router.forwarding = lambda: self.computed_us.append(self.now_us) or build()
        self.api = router.scheme.core
        self.change = SetCost(config.links[0].data_port, 50)
        self.driver = Driver(router, lambda: self.now_us, lambda: self.queue_us)
        self.driver.run([Connected(lambda messages: None, dict)])
        self.advance(1_000_000)

    def advance(self, duration_us):
        end_us = self.now_us + duration_us
        while (deadline_us := self.driver.next_deadline()) and deadline_us <= end_us:
            self.now_us = deadline_us
            self.driver.run([])
        self.now_us = end_us

    def delays_us(self, queue_us, queue_later_us):
        self.computed_us.clear()
        start_us, self.queue_us = self.now_us, queue_us
        self.driver.run([self.change])
        self.advance(100)
        self.queue_us = queue_later_us
        self.advance(1_000_000)
        return [at_us - start_us - 1 for at_us in self.computed_us]


def test_routes_follow_at_once_on_a_free_machine():
    assert Machine().delays_us(0, 0) == [0]


def test_routes_wait_for_the_queue_to_drain():
    assert Machine().delays_us(700, 0) == [700]


def test_a_machine_that_stays_busy_delays_routes_only_so_long():
    assert Machine().delays_us(700, 700) == [2_000]


def test_a_chore_waits_for_the_routes_and_is_done_once():
    machine, done = Machine(), []

    def chore():
        done.append(len(machine.computed_us))

    machine.computed_us.clear()
    machine.queue_us = 700
    machine.driver.run([machine.change])
    for _ in range(2):
        machine.advance(100)
        machine.api.postpone(chore)
    machine.advance(1_000_000)

    assert done == [1]


def test_a_chore_that_a_timer_brings_needs_no_routes():
    machine, done = Machine(), []
    timer = machine.api.timer(lambda: machine.api.postpone(lambda: done.append(machine.now_us)))

    timer.start(2_000_000)
    machine.advance(2_000_000)

    assert done == [timer.deadline_us]


def test_outdated_lsas_do_not_pile_up_in_the_cache():
    machine = Machine()

    for _ in range(100):
        machine.delays_us(0, 0)

    assert decode_lsa.cache_info().currsize < 20
