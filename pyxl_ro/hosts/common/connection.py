"""One connection to a server: the user's own on loopback, or a team's over TLS."""

from __future__ import annotations

import http.client
from urllib.parse import urlsplit

from pyxl_ro.errors import InputError
from pyxl_ro.wire.endpoint import HOST, IDENTITY_HEADER, Endpoint
from pyxl_ro.wire.team import Team

REPLY_SECONDS, _CONNECT_SECONDS = 120, 5
BROKEN = (OSError, http.client.HTTPException)


class ServerError(InputError):
    """The server cannot be reached."""


class Connection:
    def __init__(self, http_connection: http.client.HTTPConnection, token: str, identity: str | None) -> None:
        self._http, self._identity = http_connection, identity
        self._headers = {"Authorization": f"Bearer {token}"}

    @classmethod
    def local(cls, endpoint: Endpoint, timeout: float = REPLY_SECONDS) -> Connection:
        return cls(http.client.HTTPConnection(HOST, endpoint.port, timeout=timeout), endpoint.token, endpoint.identity)

    @classmethod
    def to_team(cls, team: Team) -> Connection:
        """The server proves itself by its certificate, before the token or any workbook is sent."""
        import ssl  # some builds of LibreOffice's Python lack it

        try:
            url = urlsplit(team.address)
            if url.scheme != "https" or not url.hostname or not (team.token.isascii() and team.token.isprintable()):
                raise ValueError("give an address such as https://gpu.example.com:8443, and the token as it was issued")
            trust = ssl.create_default_context(cadata=team.certificate or None)
            secured = http.client.HTTPSConnection(url.hostname, url.port, timeout=_CONNECT_SECONDS, context=trust)
            secured.connect()
        except (*BROKEN, ValueError) as error:
            raise ServerError(
                f"The team's server {team.address} cannot be used ({error}). To work on this computer instead, run: "
                "pyxl-ro connect --local"
            ) from error
        secured.timeout = REPLY_SECONDS
        secured.sock.settimeout(REPLY_SECONDS)
        return cls(secured, team.token, None)

    def exchange(self, method: str, path: str, body: bytes | None = None) -> tuple[int, bytes]:
        self._http.request(method, path, body, self._headers)
        response = self._http.getresponse()
        content = response.read()
        if self._identity and response.status != 413 and response.getheader(IDENTITY_HEADER) != self._identity:
            raise ConnectionError("another program has the server's port")
        return response.status, content

    def close(self) -> None:
        self._http.close()
