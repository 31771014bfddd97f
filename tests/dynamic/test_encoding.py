"""The bytes of RFC 9667, section 5.2, written out by hand."""

import networkx as nx
import pytest

from controller.flooding.dynamic.encoding import (
    Advertisement,
    decode_advertisement,
    decode_body,
    encode_advertisement,
)
from controller.wire.errors import Malformed

A, B, C = 0x01010101, 0x02020202, 0x03030303
THREE_IDS = "0001 0014  0000 80 00  01 0003 00  01010101 02020202 03030303"


def decode(*bodies):
    return decode_advertisement(tuple(map(bytes.fromhex, bodies)))


def test_a_path_of_three_is_padded_and_the_padding_is_no_index():
    advertisement = Advertisement((A, B, C), {B: {A}, A: {B, C}, C: {A}})
    body = THREE_IDS + "0002 0006  0001 0000 0002  0000"

    assert encode_advertisement(advertisement, 1400) == [bytes.fromhex(body)]
    assert decode(body) == advertisement


@pytest.mark.parametrize("room", [24, 101, 1424])
def test_a_large_topology_spans_several_lsas(room):
    graph = nx.random_regular_graph(3, 600, seed=1)
    advertisement = Advertisement(tuple(graph), {node: set(graph[node]) for node in graph})

    bodies = encode_advertisement(advertisement, room)

    assert len(bodies) > 1
    assert max(map(len, bodies)) <= room
    assert decode_advertisement(tuple(bodies)) == advertisement
    assert decode_advertisement(tuple(bodies[1:])) is None


def test_the_lowest_last_index_counts():
    shorter = "0001 000c  0001 80 00  01 0001 00  02020202"

    assert decode(THREE_IDS, shorter + "0002 0006 0000 0001 0002 0000").topology == {A: {B}, B: {A}}


def test_a_designated_router_takes_an_index_and_unknown_tlvs_are_skipped():
    ids = "0001 001c  0000 80 00  01 0001 00 01010101  02 0001 00 0a000001  01 0001 00 03030303"

    advertisement = decode(ids + "0063 0001 ff000000" + "0002 0008 0000 0001 0002 0000")

    assert advertisement.topology == {A: {C}, C: {A}}


@pytest.mark.parametrize(
    "body",
    [
        "0001 0002 0000 0000",
        "0001 000c 0000 80 00 01 0002 00 01010101",
        "0002 0002 0001 0000",
        "0002 0005 0001 0002 00 000000",
        "0002 0010 0001",
    ],
)
def test_a_bad_tlv_is_malformed(body):
    with pytest.raises(Malformed):
        decode_body(bytes.fromhex(body))
    assert decode(THREE_IDS + "0002 0004 0000 0001", body) is None
