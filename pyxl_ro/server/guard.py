"""Refuses any request that does not come from this user's own programs."""

import json
import secrets
import time
from typing import Any

from pyxl_ro.wire.endpoint import HOST, IDENTITY_HEADER, Endpoint

MOST_REQUEST_BYTES = 256 * 2**20


class Guard:
    """ASGI middleware. The Host check stops DNS rebinding; no web page is a client, so any Origin is foreign.

    A team's server goes by any name, which its certificate vouches for, and none of its users may stop it.
    """

    def __init__(self, app: Any, endpoint: Endpoint, for_team: bool = False) -> None:
        self._app, self._for_team = app, for_team
        self._hosts = {f"{name}:{endpoint.port}".encode() for name in (HOST, "localhost")}
        self._authorization = f"Bearer {endpoint.token}".encode()
        self._identity = IDENTITY_HEADER.encode(), endpoint.identity.encode()
        self.last_request = time.monotonic()

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if refusal := self._refusal(dict(scope["headers"]), scope["path"]):
            body = json.dumps({"detail": refusal[1]}).encode()
            headers = [
                (b"content-type", b"application/json"),
                (b"content-length", b"%d" % len(body)),
                (b"connection", b"close"),
            ]
            await send({"type": "http.response.start", "status": refusal[0], "headers": headers})
            await send({"type": "http.response.body", "body": body})
            return
        self.last_request = time.monotonic()

        async def send_identified(message: Any) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], self._identity]
            await send(message)

        await self._app(scope, receive, send_identified)

    def _refusal(self, headers: dict[bytes, bytes], path: str) -> tuple[int, str] | None:
        if not (self._for_team or headers.get(b"host", b"").lower() in self._hosts) or b"origin" in headers:
            return 403, "foreign Host or Origin"
        if not secrets.compare_digest(headers.get(b"authorization", b""), self._authorization):
            return 401, "send the token of this server as Authorization: Bearer TOKEN"
        if self._for_team and path == "/v1/shutdown":
            return 403, "a team's server is stopped where it runs"
        if b"transfer-encoding" in headers:
            return 411, "send a Content-Length"
        if int(headers.get(b"content-length", 0)) > MOST_REQUEST_BYTES:
            return 413, f"the request is larger than {MOST_REQUEST_BYTES // 2**20} MB"
        return None
