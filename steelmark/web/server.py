"""Runs the application under waitress."""

import ipaddress
import logging
import os
import socket
from copy import copy
from hmac import compare_digest
from pathlib import Path

import ifaddr
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer, create_server
from waitress.utilities import RequestEntityTooLarge

from steelmark.web import limits
from steelmark.web.app import create_app
from steelmark.web.site import Site
from steelmark_generator.core.errors import SteelmarkError

_LOOPBACK = "127.0.0.1"
# Windows watches at most 512 sockets at once.
_CONNECTIONS = 500 if os.name == "nt" else 900


def lab_addresses() -> list[str]:
    """Returns this machine's network addresses, with those typical of virtual machines last."""
    addresses = (address.ip for adapter in ifaddr.get_adapters() for address in adapter.ips)
    found = [ipaddress.IPv4Address(ip) for ip in addresses if isinstance(ip, str)]
    usable = [str(ip) for ip in found if not (ip.is_loopback or ip.is_link_local)]
    return sorted(usable, key=lambda ip: ip.startswith("172.") or ip.endswith(".1"))


def _capped_channel(site: Site) -> type[HTTPChannel]:
    """Returns a connection class that refuses too large a body by its headers, before reading it.

    waitress reads a body whole before the application sees it, and has one limit for everybody.
    This class raises that limit for a request with the lecturer's cookie.
    """

    class CappedParser(HTTPRequestParser):
        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            cookies = self.headers.get("COOKIE", "").encode(errors="replace").split(b";")
            given = (cookie.partition(b"=")[2].strip() for cookie in cookies)
            if any(compare_digest(value, site.session.encode()) for value in given):
                self.adj = copy(self.adj)
                self.adj.max_request_body_size = limits.LECTURER_BYTES

        def received(self, data: bytes) -> int:
            consumed = super().received(data)
            if isinstance(self.error, RequestEntityTooLarge):
                self.error.body = limits.too_large(self.adj.max_request_body_size)
                self.expect_continue = False  # or waitress would ask for the body after all
            return consumed

    class CappedChannel(HTTPChannel):
        parser_class = CappedParser

    return CappedChannel


class WebServer:
    """The HTTP server. It binds its port when created, and answers once `run` is called."""

    def __init__(
        self, root: Path, port: int, lab: bool = False, url: str = "", cores: int = 1
    ) -> None:
        if not root.is_dir():
            raise SteelmarkError(
                f"{root}: there is no such folder. Name an assignment, or a folder to keep them in."
            )
        try:
            listener = socket.create_server(("" if lab else _LOOPBACK, port), backlog=1024)
        except OSError as error:
            raise SteelmarkError(
                f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). steelmark may be "
                "running already; if not, choose another with --port."
            ) from None
        port = listener.getsockname()[1]
        self.url = f"http://{_LOOPBACK}:{port}"
        lab_urls = [f"http://{address}:{port}" for address in lab_addresses()] if lab else []
        self.site = Site(root, [url] if url else lab_urls, cores)
        self.app = create_app(self.site)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a queue is no fault
        self._waitress = create_server(
            self.app,
            sockets=[listener],
            threads=8,
            connection_limit=_CONNECTIONS,
            channel_timeout=20,
            cleanup_interval=5,
            asyncore_use_poll=True,
            max_request_body_size=limits.UPLOAD_BYTES,
            max_request_header_size=32_768,
            ident="steelmark",
        )
        assert isinstance(self._waitress, BaseWSGIServer)  # as there is one socket
        self._waitress.channel_class = _capped_channel(self.site)

    @property
    def lecturer_link(self) -> str:
        """The secret address that signs the lecturer in."""
        return f"{self.url}/enter/{self.site.secret}"

    def run(self) -> None:
        """Serves requests until Ctrl+C."""
        self._waitress.run()
