"""Cryptographic authentication: keyed MD5 (RFC 2328, D.4.3) and HMAC-SHA-256 (RFC 5709)."""

import hashlib
import hmac
from dataclasses import dataclass, field

DIGEST_BYTES = {"hmac-sha256": 32, "md5": 16}
_APAD = bytes.fromhex("878fe1f3") * 8


@dataclass(frozen=True)
class Key:
    algorithm: str
    secret: bytes = field(repr=False)
    id: int = 1

    @property
    def digest_bytes(self) -> int:
        return DIGEST_BYTES[self.algorithm]

    def digest(self, data: bytes) -> bytes:
        secret = self.secret
        if self.algorithm == "md5":
            return hashlib.md5(data + secret.ljust(16, b"\0")).digest()
        # RFC 5709 hashes a key longer than the digest, where plain HMAC would not yet.
        if len(secret) > self.digest_bytes:
            secret = hashlib.sha256(secret).digest()
        return hmac.digest(secret, data + _APAD, "sha256")

    def signed(self, data: bytes, digest: bytes) -> bool:
        return hmac.compare_digest(self.digest(data), digest)
