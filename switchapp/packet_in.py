"""A quick reader of packet-ins. os-ken's own decodes every field of the match, twice over."""

import struct
from typing import Any

from os_ken.ofproto import ofproto_parser
from os_ken.ofproto import ofproto_v1_3 as of
from os_ken.ofproto import ofproto_v1_3_parser as parser

_MATCH_AT = of.OFP_PACKET_IN_SIZE - of.OFP_MATCH_SIZE
#: The match's type and length, and its first field.
_MATCH_START = struct.Struct("!HHII")
_PADDING = 2


def parse(datapath: Any, version: int, kind: int, length: int, xid: int, data: bytes) -> Any:
    """As os-ken's parser, but a packet-in has only `data`, and a match that is a plain dict."""
    if kind == of.OFPT_PACKET_IN:
        _, match_length, first_field, port = _MATCH_START.unpack_from(data, _MATCH_AT)
        if first_field == of.OXM_OF_IN_PORT:
            frame_at = _MATCH_AT + match_length + -match_length % 8 + _PADDING
            return parser.OFPPacketIn(datapath, match={"in_port": port}, data=data[frame_at:])
    return parser.msg_parser(datapath, version, kind, length, xid, data)


def install() -> None:
    ofproto_parser.register_msg_parser(of.OFP_VERSION)(parse)
