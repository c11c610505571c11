"""Starting the page's server, and keeping everyone but its user out."""

import secrets
import socket
import sys
import tempfile
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wellfield.networks.errors import InputError
from wellfield.serving.routes import application
from wellfield.serving.session import Session

_HOST = "127.0.0.1"
# Plotly sets styles itself, and makes pictures as data. Nothing may come from elsewhere, and no script from the page's text.
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"
_HEADERS = {
    "content-security-policy": _POLICY,
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}


class Guard:
    """The token is the first part of every path. It is no cookie, since other ports of the machine would be sent that.

    Another `Host` is a foreign name that has been pointed at this machine, and another `Origin` is a foreign page.
    """

    def __init__(self, inner: ASGIApp, port: int, token: str) -> None:
        self.inner, self.token = inner, token
        self.hosts = {f"{_HOST}:{port}"}
        if port == 80:  # A browser leaves the default port out.
            self.hosts.add(_HOST)

    def _refusal(self, scope: Scope) -> str | None:
        headers, first = Headers(scope=scope), [*scope["path"].split("/"), ""][1]
        hosts = headers.getlist("host")
        if len(hosts) != 1 or hosts[0] not in self.hosts:
            return "this page answers only to the address that 'wellfield serve' printed"
        if any(origin != f"http://{hosts[0]}" for origin in headers.getlist("origin")):
            return "this page takes no requests from other pages"
        if not secrets.compare_digest(first.encode(errors="replace"), self.token.encode()):
            return "the token is missing or wrong; use the whole address that 'wellfield serve' printed"
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(scope) if scope["type"] == "http" else None
        answer = PlainTextResponse(f"Refused: {refusal}.", 403) if refusal else self.inner
        await answer(scope, receive, with_headers)


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        why = str(error.strerror).partition(" (")[0]
        raise InputError(f"port {port} cannot be used: {why}; omit --port for a free one") from None


def serve_page(case: Path | None, port: int, opens_browser: bool) -> None:
    """Until Ctrl-C. All that it writes is in a temporary folder, which goes with it."""
    with tempfile.TemporaryDirectory(prefix="wellfield-") as folder, _listening(port) as listener:
        session, token, port = Session(Path(folder)), secrets.token_urlsafe(24), listener.getsockname()[1]
        if case:
            session.open_own(case)
        address = f"http://{_HOST}:{port}/{token}/"
        print(address, flush=True)
        print(
            "Open that address in a browser on this machine. Ctrl-C ends it; download what you want to keep first.",
            file=sys.stderr,
        )
        if opens_browser:
            with suppress(webbrowser.Error):
                webbrowser.open(address)
        guarded = Guard(application(session, token), port, token)
        config = uvicorn.Config(
            guarded, log_level="warning", ws="none", proxy_headers=False, timeout_graceful_shutdown=2
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
