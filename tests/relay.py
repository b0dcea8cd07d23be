"""A way to the tests' Neo4j that can be unplugged, without restarting it for everyone."""

import os
import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

from cypher.server.managed import ManagedServer
from fiberloom_common import settings

COMMIT = b"\x00\x02\xb0\x12\x00\x00"  # the whole of Bolt's message


class Relay:
    """Its `environment` makes it the user's own server."""

    def __init__(self):
        server = ManagedServer(settings.home())
        self._target = urlsplit(os.environ.get("NEO4J_URI") or server.running().uri)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.environment = {
            "NEO4J_URI": f"bolt://127.0.0.1:{self._listener.getsockname()[1]}",
            "NEO4J_PASSWORD": os.environ.get("NEO4J_PASSWORD") or server.password(),
        }
        self.plugged = threading.Event()
        self.plugged.set()
        self.cut_commits = 0
        self._cut = None

    def cut_commit(self, after, arrives):
        """Break the next connection that commits `after` these bytes. Its commit may arrive."""
        self._cut = after, arrives

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                far = socket.create_connection((self._target.hostname, self._target.port))
                for end in (near, far):  # or each small packet may be held back for 40 ms
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                muted = threading.Event()
                for ends in ((near, far, self._requests), (far, near, self._answers)):
                    threading.Thread(target=self._copy, args=(*ends, muted), daemon=True).start()

    def _copy(self, source, sink, passing, muted):
        with suppress(OSError):
            for data in passing(iter(lambda: source.recv(65536), b""), muted):
                if not self.plugged.is_set():
                    break
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
        source.close()

    def _requests(self, packets, muted):
        sent = b""  # since the last commit
        for data in packets:
            sent += data
            if data == COMMIT:
                if self._cut and self._cut[0] in sent:
                    (_, arrives), self._cut = self._cut, None
                    self.cut_commits += 1
                    muted.set()
                    if not arrives:
                        return
                sent = b""
            yield data

    def _answers(self, packets, muted):
        for data in packets:
            if muted.is_set():
                return
            yield data
