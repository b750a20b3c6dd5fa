"""The playground's web server.

It runs code, so it answers only on loopback, to its own Host and Origin, and under a path that is
a token made at launch. A path, unlike a cookie, is never sent to other servers on this machine.
"""

import json
import secrets
import select
import socket
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from typing import Any

from pentaglot.core.cli import explain
from pentaglot.core.diagnostics import error
from pentaglot.languages import LANGUAGES
from pentaglot.tools.limits import PLAY_REQUEST_BYTES
from pentaglot.tools.playground import content
from pentaglot.tools.playground.runner import ACTIONS, Job, Limits, Runner

_FILES = {
    "": ("index.html", "text/html"),
    "style.css": ("style.css", "text/css"),
    "app.js": ("app.js", "text/javascript"),
    "editor.js": ("editor.js", "text/javascript"),
    "icon.svg": ("icon.svg", "image/svg+xml"),
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Playground(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, port: int, limits: Limits) -> None:
        self.runner = Runner(limits)
        self.token = secrets.token_urlsafe(24)
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as fault:
            raise error(
                f"cannot listen on port {port}: {fault.strerror}",
                help="leave out --port, and a free one is chosen",
            ) from None

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.server_port}/{self.token}/"

    def server_close(self) -> None:
        super().server_close()
        self.runner.close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # a page that went away is no fault
            super().handle_error(request, client_address)


class _RefusedError(Exception):
    def __init__(self, status: HTTPStatus, reason: str) -> None:
        super().__init__(reason)
        self.status = status


def _option(language: str, value: object) -> str:
    if value == "":
        return ""
    choice = LANGUAGES[language].service().choice()
    if not (choice and isinstance(value, str) and value in choice.options):
        raise _RefusedError(HTTPStatus.BAD_REQUEST, "The `choice` is not one of the language's.")
    return value


class _Handler(BaseHTTPRequestHandler):
    server: Playground
    timeout = 30

    def do_GET(self) -> None:
        try:
            self._answer(self._admitted_route())
        except _RefusedError as refusal:
            self._send(f"{refusal}\n".encode(), "text/plain", refusal.status)
        except (ConnectionError, TimeoutError):
            raise
        except Exception as fault:
            message = f"{explain(fault)[0].message}\n".encode(errors="replace")
            self._send(message, "text/plain", HTTPStatus.INTERNAL_SERVER_ERROR)

    do_POST = do_GET

    def log_message(self, format: str, *args: Any) -> None:
        """Logs nothing: every path holds the token."""

    def _admitted_route(self) -> str:
        port, host = self.server.server_port, self.headers.get("Host", "")
        if host not in (f"127.0.0.1:{port}", f"localhost:{port}"):
            raise _RefusedError(HTTPStatus.FORBIDDEN, "This is not the playground's host name.")
        if self.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise _RefusedError(HTTPStatus.FORBIDDEN, "Only the playground's own page may ask.")
        token, slash, route = self.path.partition("?")[0].removeprefix("/").partition("/")
        if not (secrets.compare_digest(token.encode(), self.server.token.encode()) and slash):
            raise _RefusedError(
                HTTPStatus.FORBIDDEN, "Open the whole address that `pentaglot play` printed."
            )
        return route

    def _answer(self, route: str) -> None:
        match self.command, route:
            case "GET", _ if route in _FILES:
                name, kind = _FILES[route]
                self._send((files(__package__) / "static" / name).read_bytes(), kind)
            case "GET", "languages":
                self._send_json(content.catalogue())
            case "POST", "colours":
                job = self._job(route)
                self._send_json(content.colours(job.language, job.text))
            case "POST", _ if route in ACTIONS:
                self._send_json(self.server.runner.perform(self._job(route), self._abandoned))
            case _:
                raise _RefusedError(HTTPStatus.NOT_FOUND, "There is no such page.")

    def _job(self, action: str) -> Job:
        match self._json_body():
            case {"language": str(language), "text": str(text), **rest} if (
                language in LANGUAGES and isinstance(given := rest.get("input", ""), str)
            ):
                return Job(action, language, text, given, _option(language, rest.get("choice", "")))
        raise _RefusedError(HTTPStatus.BAD_REQUEST, "Send a known `language` and its `text`.")

    def _json_body(self) -> object:
        if self.headers.get_content_type() != "application/json":
            raise _RefusedError(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "Send application/json.")
        try:
            length = max(int(self.headers.get("Content-Length", "")), 0)
            if length <= PLAY_REQUEST_BYTES:
                return json.loads(self.rfile.read(length))
        except (ValueError, RecursionError):
            raise _RefusedError(HTTPStatus.BAD_REQUEST, "The request is not JSON.") from None
        # Closing with the body unread would reset the connection, and the answer with it.
        self.rfile.read(min(length, 16 * PLAY_REQUEST_BYTES))
        raise _RefusedError(
            HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
            f"The program is larger than the playground's limit of {PLAY_REQUEST_BYTES >> 20} MiB.",
        )

    def _abandoned(self) -> bool:
        """Whether the page has hung up, as it does on Stop and when a newer run begins."""
        try:
            readable = select.select([self.connection], [], [], 0)[0]
            return bool(readable) and not self.connection.recv(1, socket.MSG_PEEK)
        except OSError:
            return True

    def _send_json(self, value: object) -> None:
        self._send(json.dumps(value).encode(), "application/json")

    def _send(self, body: bytes, kind: str, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
