"""Fixtures that start labs. A test that uses one gets the marker `lab`.

def test_cut(lab):
    net = lab("ring:4", "--scheme", "ospf")
    assert net.run("link s1 s2 down", "converge")["lsas"] == 2
"""

import os

import pytest

from floodlab.lab import machine
from tests.lab.driver import LiveLab


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"lab", "module_lab"} & set(item.fixturenames):
            item.add_marker(pytest.mark.lab)


def pytest_runtest_setup(item):
    if item.get_closest_marker("lab"):
        for finding in machine.findings():
            if not finding.ok and finding.needed_for == "the lab":
                (pytest.fail if os.environ.get("CI") else pytest.skip)(finding.advice)


def _labs():
    started = []

    def start(*arguments):
        started.append(LiveLab(*arguments))
        return started[-1]

    yield start
    for each in started:
        each.close()
    for each in started:
        assert "Traceback" not in each.stderr(), each.stderr()


@pytest.fixture
def lab():
    """Starts a lab with the arguments of `floodlab run`. It ends with the test."""
    yield from _labs()


@pytest.fixture(scope="module")
def module_lab():
    """The same, for a fixture that a module's tests share."""
    yield from _labs()
