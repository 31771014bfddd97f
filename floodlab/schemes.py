"""What a scheme of your own needs. docs/writing-a-scheme.md is the tutorial."""

from controller.config import Option, one_of, whole_number
from controller.plugin import Arrival, Cause, Lsa, Message, Neighbor, Scheme, dotted_ids
from controller.registry import register
from controller.wire.errors import Malformed
from controller.wire.packets import FixedMessage

__all__ = [
    "Arrival",
    "Cause",
    "FixedMessage",
    "Lsa",
    "Malformed",
    "Message",
    "Neighbor",
    "Option",
    "Scheme",
    "dotted_ids",
    "one_of",
    "register",
    "whole_number",
]
