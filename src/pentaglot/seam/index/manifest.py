"""manifest.json, the one file of an index that ever changes. Replacing it commits a build."""

from __future__ import annotations

import json
import os
import re
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.files import replacing
from pentaglot.seam.limits import MAX_INDEX_DIMENSION, MAX_MANIFEST_BYTES

FORMAT = "seam-index"
VERSION = 1
MANIFEST = "manifest.json"
METRICS = ("dot", "cosine", "quotient")
PARTS = ("whole", "plus", "minus")
SECTIONS = ("tiles", "sums", "rows", "labels")
SHARD_NAME = re.compile(r"shard-[0-9a-f]{16}\.bin")
DEFAULT_SHARD_ROWS = 1 << 20


class Settings(NamedTuple):
    """What is fixed when an index is built."""

    metric: str = "dot"
    part: str = "whole"
    parity: str = "sign"
    shard_rows: int = DEFAULT_SHARD_ROWS


class ShardEntry(NamedTuple):
    file: str
    rows: int
    type: str  # of the rows: float32 or float64
    label_bytes: int
    crc32: dict[str, int]  # of each section


class Manifest(NamedTuple):
    dimension: int
    settings: Settings
    labelled: bool
    shards: tuple[ShardEntry, ...]

    @property
    def rows(self) -> int:
        return sum(shard.rows for shard in self.shards)


def damaged(name: str, reason: str) -> PentaglotError:
    return error(
        f"the index {name} is damaged: {reason}", help="restore it from a copy, or build it again"
    )


def read_manifest(folder: str) -> Manifest:
    try:
        with open(Path(folder, MANIFEST), "rb") as file:
            document = json.loads(file.read(MAX_MANIFEST_BYTES))
    except (FileNotFoundError, NotADirectoryError):
        raise error(
            f"{folder} is not an index: "
            + (f"it has no {MANIFEST}" if os.path.exists(folder) else "it does not exist"),
            help=f"make one with: pentaglot seam index build DATA -o {folder}",
        ) from None
    except OSError as fault:
        raise error(f"cannot read the index {folder}: {fault.strerror}") from None
    except (ValueError, RecursionError):
        raise damaged(folder, f"{MANIFEST} is not valid JSON") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise damaged(folder, f"{MANIFEST} is not that of a SEAM index")
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise error(
            f"the index {folder} has format version {version}, newer than the version {VERSION} "
            "that this Pentaglot reads",
            help="upgrade Pentaglot, or build the index again",
        )
    if document.pop("crc32", None) != _checksum(document):
        raise damaged(folder, f"the checksum of {MANIFEST} is wrong")
    try:
        return _validated(document)
    except (KeyError, TypeError, ValueError):
        raise damaged(folder, f"{MANIFEST} has a missing or impossible field") from None


def _validated(document: dict[str, Any]) -> Manifest:
    settings = Settings(*(document[field] for field in Settings._fields))
    shards = tuple(ShardEntry(**entry) for entry in document["shards"])
    counts = [document["dimension"], settings.shard_rows, *(shard.rows for shard in shards)]
    if not (
        all(type(count) is int and count > 0 for count in counts)
        and document["version"] == VERSION
        and document["dimension"] <= MAX_INDEX_DIMENSION
        and settings.metric in METRICS
        and settings.part in PARTS
        and all(
            SHARD_NAME.fullmatch(shard.file)
            and shard.type in ("float32", "float64")
            and type(shard.label_bytes) is int
            and shard.label_bytes >= (8 * (shard.rows + 1) if document["labelled"] else 0)
            and dict(shard.crc32).keys() == set(SECTIONS)
            for shard in shards
        )
    ):
        raise ValueError
    return Manifest(document["dimension"], settings, bool(document["labelled"]), shards)


def write_manifest(folder: str, manifest: Manifest) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "dimension": manifest.dimension,
        **manifest.settings._asdict(),
        "labelled": manifest.labelled,
        "shards": [shard._asdict() for shard in manifest.shards],
    }
    document["crc32"] = _checksum(document)
    with replacing(Path(folder, MANIFEST)) as scratch, scratch.open("w", encoding="ascii") as file:
        file.write(json.dumps(document, indent=1) + "\n")
        file.flush()
        os.fsync(file.fileno())


def _checksum(document: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(document, sort_keys=True, separators=(",", ":")).encode())
