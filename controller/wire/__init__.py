"""Packets as bytes: Ethernet and IPv4, OSPFv2, and the extension messages."""
