"""Run the dashboard under waitress, with a worker and the scheduler beside it."""

import errno
import logging
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from urllib.parse import quote

from waitress.server import create_server

import fiberloom
from cypher.database import connect, respecting_stop
from fiberloom_common.errors import DatabaseUnavailable, FiberloomError, InputError
from web.access.policy import Access, is_loopback, new_secret
from web.access.proxies import TrustedProxies
from web.app import create_app
from web.errors import MAX_UPLOAD_MB
from web.loading import warm_up


def serve(
    host: str,
    port: int,
    *,
    allowed_hosts: Sequence[str] = (),
    trusted_proxy: str | None = None,
) -> None:
    """Print the link that signs in, and serve until Ctrl-C or SIGTERM. Port 0 takes a free one."""
    access = Access(os.environ.get("FIBERLOOM_TOKEN") or new_secret(), host, tuple(allowed_hosts))
    proxies = TrustedProxies(trusted_proxy or "")
    with _listen(host, port) as listener:
        server = create_server(
            proxies.around(create_app(access)),
            sockets=[listener],
            threads=16,
            ident="Fiberloom",
            # A little above the app's limit, so that the usual refusal is our page.
            max_request_body_size=2 * MAX_UPLOAD_MB * 2**20,
            clear_untrusted_proxy_headers=False,  # waitress would trust one exact address only
        )
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt), _database(), fiberloom.background_worker(on_event=_log):
            _announce(access, listener.getsockname()[1])
            server.run()


@contextmanager
def _database() -> Iterator[None]:
    """Start Neo4j now, but leave it down after `db stop`. Without it, the pages say so."""
    try:
        connect()
    except DatabaseUnavailable as error:
        print(f"Warning: {error}", file=sys.stderr)
    with respecting_stop():
        yield


def _log(event: str) -> None:
    """The worker has started, or a job has moved on: there may be a new design to read ahead."""
    print(event if event.isprintable() else repr(event), file=sys.stderr)
    threading.Thread(target=warm_up, daemon=True).start()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise FiberloomError(
                f"Port {port} is taken. Choose another with --port, or a free one with --port 0."
            ) from error
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port."
        ) from error


def _announce(access: Access, port: int) -> None:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1", "": "127.0.0.1"}.get(access.host, access.host)
    host = f"[{host}]" if ":" in host else host
    print(f"Dashboard: http://{host}:{port}/?token={quote(access.token, safe='')}", flush=True)
    print("The link signs you in: keep it to yourself. Ctrl-C stops the server.", file=sys.stderr)
    if not is_loopback(access.host):
        print(
            "Warning: other machines can connect, over plain HTTP. Put an HTTPS proxy in front.",
            file=sys.stderr,
        )
