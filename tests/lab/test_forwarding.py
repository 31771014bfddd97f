import pytest

from topologies import load


@pytest.fixture(scope="module")
def nsfnet(module_lab):
    return module_lab("nsfnet", "--scheme", "ospf")


def test_all_hosts_answer_at_the_first_prompt(nsfnet):
    assert nsfnet.run("pingall") == {"sent": 182, "received": 182}
    assert nsfnet.run("check")["routers"] == 14


def test_all_hosts_answer_after_each_link_is_cut_and_mended(nsfnet):
    edges = load("nsfnet").edges
    assert len(edges) == 21
    for edge in edges:
        for state in ("down", "up"):
            assert nsfnet.run(f"link {edge.source} {edge.target} {state}", "converge")["lsas"] >= 2
            assert nsfnet.run("pingall") == {"sent": 182, "received": 182}
    nsfnet.run("check")
