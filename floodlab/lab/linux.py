"""The system calls that Python 3.11 lacks."""

import ctypes
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

NEW_MOUNTS = 0x0002_0000
NEW_PIDS = 0x2000_0000
NEW_NETWORK = 0x4000_0000

MOUNT_BIND = 1 << 12
MOUNT_RECURSIVE = 1 << 14
MOUNT_PRIVATE = 1 << 18

_SET_PARENT_DEATH_SIGNAL = 1

_libc = ctypes.CDLL(None, use_errno=True)


def _call(name: str, *arguments: object) -> None:
    if getattr(_libc, name)(*arguments) != 0:
        number = ctypes.get_errno()
        raise OSError(number, f"{name}: {os.strerror(number)}")


def unshare(kinds: int) -> None:
    _call("unshare", kinds)


def enter(namespace: int) -> None:
    _call("setns", namespace, 0)


def mount(source: str, target: str, kind: str = "", flags: int = 0, options: str = "") -> None:
    paths = os.fsencode(source), os.fsencode(target)
    _call("mount", *paths, kind.encode(), ctypes.c_ulong(flags), options.encode())


def die_with_parent() -> None:
    _call("prctl", _SET_PARENT_DEATH_SIGNAL, ctypes.c_ulong(signal.SIGKILL))


@contextmanager
def namespace_of(process: int | str, kind: str) -> Iterator[int]:
    namespace = os.open(f"/proc/{process}/ns/{kind}", os.O_RDONLY)
    try:
        yield namespace
    finally:
        os.close(namespace)


@contextmanager
def network_of(pid: int) -> Iterator[None]:
    """Sockets and processes made inside stay in that process's network namespace."""
    with namespace_of("thread-self", "net") as home, namespace_of(pid, "net") as away:
        try:
            enter(away)
            yield
        finally:
            enter(home)
