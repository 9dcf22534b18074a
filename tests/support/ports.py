"""Finds a port on loopback for a server that a test starts."""

import random
import socket
from contextlib import suppress

# Below those that the system hands to clients, one of which could take it before the server does.
PORTS = range(20_000, 32_000)


def free_port():
    for port in random.SystemRandom().sample(PORTS, 100):
        with suppress(OSError), socket.socket() as probe:
            # It does not listen, so a copy that outlives it in a forked child bars no server.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("no port is free")
