"""The visitor's own address and scheme, behind proxies that we trust."""

import socket
from collections.abc import Iterable
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from fiberloom_common.errors import InputError

ANY = "*"


class TrustedProxies:
    """Addresses, ranges and host names, separated by commas or spaces."""

    def __init__(self, listed: str) -> None:
        entries = listed.replace(",", " ").split()
        self._any_peer = ANY in entries
        self._ranges = [one for entry in entries if entry != ANY for one in _ranges(entry)]

    def around(self, app: WSGIApplication) -> WSGIApplication:
        def forwarded(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
            self._read_headers(environ)
            return app(environ, start)

        return forwarded

    def _read_headers(self, environ: WSGIEnvironment) -> None:
        """Each proxy appends its client. The first stranger from the end is the visitor."""
        if not (self._any_peer or self._trusts(environ.get("REMOTE_ADDR", ""))):
            return
        hops = 0
        for client in reversed(_listed(environ, "HTTP_X_FORWARDED_FOR")):
            environ["REMOTE_ADDR"], hops = _without_port(client), hops + 1
            if not self._trusts(environ["REMOTE_ADDR"]):
                break
        schemes = _listed(environ, "HTTP_X_FORWARDED_PROTO")[-max(hops, 1) :]
        if schemes and schemes[0].lower() in ("http", "https"):
            environ["wsgi.url_scheme"] = schemes[0].lower()

    def _trusts(self, text: str) -> bool:
        try:
            address = ip_address(text)
        except ValueError:
            return False
        if isinstance(address, IPv6Address):
            address = address.ipv4_mapped or address
        return any(address in one for one in self._ranges)


def _ranges(entry: str) -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(entry, strict=False)]
    except ValueError:
        pass
    try:
        # The resolver would take "10.0.1" for the address 10.0.0.1.
        if entry.strip("0123456789.") and not set(entry) & set("/:"):
            return [ip_network(found[4][0]) for found in socket.getaddrinfo(entry, None)]
    except (OSError, ValueError):
        pass
    raise InputError(
        f"--trusted-proxy {entry!r} is not an address, a range or a known host name. "
        "Write such as 127.0.0.1, 10.0.0.0/8 or localhost, without a port."
    )


def _listed(environ: WSGIEnvironment, header: str) -> list[str]:
    return [part.strip() for part in environ.get(header, "").split(",") if part.strip()]


def _without_port(client: str) -> str:
    if client.startswith("["):
        return client[1:].partition("]")[0]
    return client.partition(":")[0] if client.count(":") == 1 else client
