"""Multicast on link state: IGMP, GMC, NLE and LCM. docs/multicast.md is the manual."""
