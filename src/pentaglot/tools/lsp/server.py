"""The start of a connection.

An editor waits for the answer to `initialize`, and the protocol's library takes several times as
long to import as all else here. So that one request is answered without it.
"""

import json
import os
import sys
from contextlib import redirect_stdout
from typing import Any, BinaryIO

from pentaglot import __version__
from pentaglot.core.collector import collector_paused
from pentaglot.languages import Language
from pentaglot.tools.lsp.capabilities import Client, capabilities

_PARSE_ERROR, _NOT_INITIALIZED = -32700, -32002


class Server:
    def __init__(self, default: Language | None = None) -> None:
        """`default` is the language of a document whose name and id say nothing."""
        self._default = default

    def serve(self) -> bool:
        """Serves on stdio. Returns whether the editor ended with a proper shutdown."""
        # pygls closes its channel at the end, and nothing else may write to it before then.
        with open(os.dup(sys.stdout.fileno()), "wb") as channel, redirect_stdout(sys.stderr):
            if (client := _greet(sys.stdin.buffer, channel)) is None:
                return False
            with collector_paused():
                from pentaglot.tools.lsp.connection import Connection

            connection = Connection(client, self._default)
            connection.start_io(sys.stdin.buffer, channel)
            return connection.was_shut_down


def _greet(incoming: BinaryIO, outgoing: BinaryIO) -> Client | None:
    while (body := _read(incoming)) is not None:
        try:
            message = dict(json.loads(body))
        except (ValueError, TypeError, RecursionError):
            _reply(outgoing, None, error={"code": _PARSE_ERROR, "message": "not a JSON object"})
            continue
        if message.get("method") == "exit":
            break
        if message.get("method") == "initialize":
            client = Client(message.get("params"))
            about = {"name": "pentaglot", "version": __version__}
            result = {"capabilities": capabilities(client), "serverInfo": about}
            _reply(outgoing, message.get("id"), result=result)
            return client
        if "id" in message:
            refusal = {"code": _NOT_INITIALIZED, "message": "send `initialize` first"}
            _reply(outgoing, message["id"], error=refusal)
    return None


def _read(incoming: BinaryIO) -> bytes | None:
    length = 0
    for line in incoming:
        name, _, value = line.partition(b":")
        if name.lower() == b"content-length" and value.strip().isdigit():
            length = int(value)
        elif length and not line.strip():
            return incoming.read(length)
    return None


def _reply(outgoing: BinaryIO, request: object, **outcome: Any) -> None:
    body = json.dumps({"jsonrpc": "2.0", "id": request, **outcome}).encode()
    outgoing.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    outgoing.flush()
