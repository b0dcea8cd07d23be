"""One server's secrets and limits."""

import hmac
import ipaddress
import secrets
from dataclasses import dataclass, field
from typing import cast
from urllib.parse import urlsplit

from flask import current_app

from web.access.throttle import Throttle


@dataclass(frozen=True)
class Access:
    token: str = field(repr=False)
    host: str = "127.0.0.1"  # the address listened on
    allowed_hosts: tuple[str, ...] = ()
    token_attempts: Throttle = field(default_factory=lambda: Throttle(30))
    address_attempts: Throttle = field(default_factory=lambda: Throttle(30))
    name_attempts: Throttle = field(default_factory=lambda: Throttle(10))

    def accepts_token(self, token: str, address: str) -> bool:
        self.token_attempts.attempt(address)
        right = same_secret(token, self.token)
        if right:
            self.token_attempts.succeeded(address)
        return right

    def accepts_host(self, header: str) -> bool:
        """DNS rebinding needs a name, so only names must be listed; addresses need not be."""
        name = _host_name(header)
        listed = {"localhost", *map(_host_name, (self.host, *self.allowed_hosts))}
        if name and name in listed:
            return True
        try:
            return ipaddress.ip_address(name).is_loopback or not is_loopback(self.host)
        except ValueError:
            return False


def access() -> Access:
    return cast(Access, current_app.config["ACCESS"])


def new_secret() -> str:
    return secrets.token_urlsafe(24)


def same_secret(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode(errors="replace"))


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _host_name(host: str) -> str:
    try:
        return urlsplit(host if "//" in host else f"//{host}").hostname or ""
    except ValueError:
        return ""
