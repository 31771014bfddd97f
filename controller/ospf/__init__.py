"""OSPFv2 on point-to-point links in one area (RFC 2328)."""
