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
from urllib.parse import parse_qs, urlsplit

from pentaglot.core.cli import explain
from pentaglot.core.diagnostics import error
from pentaglot.core.stage import stage_of
from pentaglot.languages import LANGUAGES
from pentaglot.tools.limits import PLAY_REQUEST_BYTES
from pentaglot.tools.playground import content
from pentaglot.tools.playground.drafts import Draft, Drafts, is_draft
from pentaglot.tools.playground.runner import ACTIONS, Job, Limits, Runner

_FILES = {
    "": ("index.html", "text/html"),
    "style.css": ("style.css", "text/css"),
    "icon.svg": ("icon.svg", "image/svg+xml"),
} | {
    each.name: (each.name, "text/javascript")
    for each in (files(__package__) / "static").iterdir()
    if each.name.endswith(".js")
}
_EVENTS = "application/x-ndjson"
_WIDTHS = range(100, 20_000)
_NO_TOKEN = (
    "Open the whole address that `pentaglot play` printed.\n"
    "If this is a link to a shared program, press Share there and paste it in."
)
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
        self.drafts = Drafts()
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
    disable_nagle_algorithm = True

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
            raise _RefusedError(HTTPStatus.FORBIDDEN, _NO_TOKEN)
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
            case "GET", "drafts":
                self._send_json(self.server.drafts.all())
            case "POST", "drafts":
                self.server.drafts.keep(self._draft())
                self._send_json(True)
            case "POST", "explore":
                self._send_json(self._explored())
            case "POST", "open":
                name = parse_qs(urlsplit(self.path).query).get("name", ["the file"])[0]
                self._send_json(content.opened(name, self._body("application/octet-stream")))
            case "POST", _ if route in ACTIONS and self.headers.get("Accept") == _EVENTS:
                self._stream(self._job(route))
            case "POST", _ if route in ACTIONS:
                self._send_json(self.server.runner.perform(self._job(route), self._abandoned))
            case _:
                raise _RefusedError(HTTPStatus.NOT_FOUND, "There is no such page.")

    def _job(self, action: str) -> Job:
        match self._json_body():
            case {"language": str(language), "text": str(text), **rest} if (
                language in LANGUAGES and isinstance(given := rest.get("input", ""), str)
            ):
                choice, width = _option(language, rest.get("choice", "")), rest.get("width")
                room = width if isinstance(width, int) and width in _WIDTHS else None
                return Job(action, language, text, given, choice, room)
        raise _RefusedError(HTTPStatus.BAD_REQUEST, "Send a known `language` and its `text`.")

    def _draft(self) -> Draft:
        if not (isinstance(draft := self._json_body(), dict) and is_draft(draft)):
            raise _RefusedError(HTTPStatus.BAD_REQUEST, "That is not a draft.")
        return draft

    def _explored(self) -> object:
        match self._json_body():
            case {"language": str(language), "explorer": str(title), "query": str(query)} if (
                language in LANGUAGES and (explorer := stage_of(language).explorers().get(title))
            ):
                return content.explored(explorer, query)
        raise _RefusedError(HTTPStatus.BAD_REQUEST, "Send a `language`, `explorer` and `query`.")

    def _stream(self, job: Job) -> None:
        """A line of JSON for each event, and then `done`. The connection's end is the body's."""

        def tell(kind: str, value: object) -> None:
            self.wfile.write(f"{json.dumps([kind, value])}\n".encode())

        self._send_head(_EVENTS, HTTPStatus.OK, {})
        try:
            self.server.runner.stream(job, tell, self._abandoned)
        except (ConnectionError, TimeoutError):
            raise
        except Exception as fault:
            tell("problem", {"severity": "error", "rendered": explain(fault)[0].render()})
        tell("done", None)

    def _json_body(self) -> object:
        try:
            return json.loads(self._body("application/json"))
        except (ValueError, RecursionError):
            raise _RefusedError(HTTPStatus.BAD_REQUEST, "The request is not JSON.") from None

    def _body(self, kind: str) -> bytes:
        if self.headers.get_content_type() != kind:
            raise _RefusedError(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, f"Send {kind}.")
        try:
            length = max(int(self.headers.get("Content-Length", "")), 0)
        except ValueError:
            raise _RefusedError(HTTPStatus.BAD_REQUEST, "Send a Content-Length.") from None
        if length <= PLAY_REQUEST_BYTES:
            return self.rfile.read(length)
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
        self._send_head(kind, status, {"Content-Length": str(len(body))})
        self.wfile.write(body)

    def _send_head(self, kind: str, status: HTTPStatus, headers: dict[str, str]) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        for name, value in (headers | _HEADERS).items():
            self.send_header(name, value)
        self.end_headers()
