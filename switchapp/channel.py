"""Python objects over a socket pair, between processes forked from one launcher."""

import pickle
import socket
import struct
from typing import Any

_LENGTH = struct.Struct("!I")


class Channel:
    def __init__(self, connection: socket.socket) -> None:
        self.socket = connection
        # Kept between calls, so that a timeout or Ctrl-C in the middle of a message loses nothing.
        self._unread = bytearray()

    def send(self, message: object) -> None:
        body = pickle.dumps(message)
        self.socket.sendall(_LENGTH.pack(len(body)) + body)

    def receive(self) -> Any:
        """Raises EOFError once the other process is gone."""
        self._fill(_LENGTH.size)
        end = _LENGTH.size + _LENGTH.unpack_from(self._unread)[0]
        self._fill(end)
        body = self._unread[_LENGTH.size : end]
        del self._unread[:end]
        return pickle.loads(body)

    def _fill(self, size: int) -> None:
        while len(self._unread) < size:
            data = self.socket.recv(1 << 16)
            if not data:
                raise EOFError
            self._unread += data
