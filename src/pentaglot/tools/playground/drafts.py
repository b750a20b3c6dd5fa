"""The user's drafts, a JSON file each, which outlast the page and the server.

A browser's own storage would not do: it belongs to one port, and each launch may have another.
"""

import json
import re
import secrets
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from pentaglot.core.files import write_whole
from pentaglot.core.platform.folders import state_root
from pentaglot.languages import LANGUAGES

Draft = dict[str, Any]

_FIELDS = {
    "id": str,
    "language": str,
    "text": str,
    "input": str,
    "edited": int,  # in milliseconds since 1970
    "writer": str,  # the page that wrote it
    "seen": int,  # the `edited` of the version that this page started from
}


def is_draft(value: object) -> bool:
    return (
        isinstance(value, dict)
        and all(isinstance(value.get(name), kind) for name, kind in _FIELDS.items())
        and value["language"] in LANGUAGES
        and re.fullmatch("[0-9a-f]{16}", value["id"]) is not None
    )


class Drafts:
    def __init__(self) -> None:
        self._folder = Path(state_root(), "pentaglot", "drafts")
        self._lock = threading.Lock()

    def all(self) -> list[Draft]:
        return list(filter(None, map(_read, sorted(self._folder.glob("*.json")))))

    def keep(self, draft: Draft) -> None:
        """Stores it, or removes it if it is marked `deleted`. Another page's edits are kept too."""
        with self._lock:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            old = _read(self._path(draft))
            if old and old["writer"] == draft["writer"]:
                if old["edited"] > draft["edited"]:  # this request was overtaken
                    return
            elif old and old["edited"] > draft["seen"] and _content(old) != _content(draft):
                self._write(old | {"id": secrets.token_hex(8)})
            if draft.get("deleted"):
                self._path(draft).unlink(missing_ok=True)
            else:
                self._write(draft)

    def _write(self, draft: Draft) -> None:
        write_whole(self._path(draft), json.dumps(draft))

    def _path(self, draft: Draft) -> Path:
        return self._folder / f"{draft['id']}.json"


def _content(draft: Draft) -> tuple[str, str]:
    return draft["text"], draft["input"]


def _read(path: Path) -> Draft | None:
    """A file that is not a draft is left as it is."""
    with suppress(OSError, ValueError, RecursionError):
        draft: Draft = json.loads(path.read_bytes())
        if is_draft(draft):
            return draft
    return None
