"""manifest.json, the one file of an index that ever changes. Replacing it commits a write."""

from __future__ import annotations

import json
import os
import re
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.files import replacing
from pentaglot.seam.limits import MAX_INDEX_DIMENSION, MAX_MANIFEST_BYTES

FORMAT = "seam-index"
VERSION = 2
MANIFEST = "manifest.json"
METRICS = ("dot", "cosine", "quotient", "l2")
PARTS = ("whole", "plus", "minus")
SHARD_NAME = re.compile(r"shard-[0-9a-f]{16}\.(bin|columns|deleted)")
DEFAULT_SHARD_ROWS = 1 << 20


class Settings(NamedTuple):
    """What is fixed when an index is built."""

    metric: str = "dot"
    part: str = "whole"
    parity: str = "sign"
    shard_rows: int = DEFAULT_SHARD_ROWS

    @property
    def is_angle(self) -> bool:
        return self.metric in ("cosine", "quotient")


class Section(NamedTuple):
    name: str
    bytes: int
    crc32: int | None  # the rows of version 2 have only their own checksums


class Attachment(NamedTuple):
    """A further file of a shard."""

    file: str
    bytes: int
    crc32: int


class ShardEntry(NamedTuple):
    file: str
    rows: int  # with the deleted ones
    type: str  # of the rows: float32 or float64
    first_id: int
    sections: tuple[Section, ...]  # in the file's order
    exponent: int = 0  # of the sketches' unit
    label_kind: str | None = None
    kinds: tuple[tuple[str, str], ...] = ()  # of the other columns
    columns: Attachment | None = None
    deleted: Attachment | None = None
    deleted_rows: int = 0

    @property
    def files(self) -> list[str]:
        return [self.file, *(each.file for each in (self.columns, self.deleted) if each)]


class Manifest(NamedTuple):
    dimension: int
    settings: Settings
    labelled: bool
    shards: tuple[ShardEntry, ...] = ()
    next_id: int = 0
    label_name: str = "label"
    columns: tuple[str, ...] = ()  # every one that rows have ever brought
    version: int = VERSION

    @property
    def rows(self) -> int:
        return sum(shard.rows - shard.deleted_rows for shard in self.shards)


def fresh_name(extension: str) -> str:
    return f"shard-{os.urandom(8).hex()}.{extension}"


def damaged(name: str, reason: str) -> PentaglotError:
    return error(
        f"the index {name} is damaged: {reason}", help="restore it from a copy, or build it again"
    )


def read_manifest(folder: str, name: str = "") -> Manifest:
    """`name` is what messages call the folder."""
    name = name or folder
    try:
        with open(Path(folder, MANIFEST), "rb") as file:
            document = json.loads(file.read(MAX_MANIFEST_BYTES))
    except (FileNotFoundError, NotADirectoryError):
        raise error(
            f"{name} is not an index: "
            + (f"it has no {MANIFEST}" if os.path.exists(folder) else "it does not exist"),
            help=f"make one with: pentaglot seam index build DATA -o {name}",
        ) from None
    except OSError as fault:
        raise error(f"cannot read the index {name}: {fault.strerror}") from None
    except (ValueError, RecursionError):
        raise damaged(name, f"{MANIFEST} is not valid JSON") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise damaged(name, f"{MANIFEST} is not that of a SEAM index")
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise error(
            f"the index {name} has format version {version}, newer than the version {VERSION} "
            "that this Pentaglot reads",
            help="upgrade Pentaglot, or build the index again",
        )
    if document.pop("crc32", None) != _checksum(document):
        raise damaged(name, f"the checksum of {MANIFEST} is wrong")
    try:
        return _validated(_parsed(document))
    except (KeyError, TypeError, ValueError, AttributeError):
        raise damaged(name, f"{MANIFEST} has a missing or impossible field") from None


def _parsed(document: dict[str, Any]) -> Manifest:
    settings = Settings(*(document[field] for field in Settings._fields))
    manifest = Manifest(document["dimension"], settings, bool(document["labelled"]))
    if document["version"] == 1:
        shards = tuple(_first_version_shards(document))
        return manifest._replace(shards=shards, next_id=sum(s.rows for s in shards), version=1)
    return manifest._replace(
        shards=tuple(map(_parsed_shard, document["shards"])),
        columns=tuple(document["columns"]),
        **{field: document[field] for field in ("next_id", "label_name", "version")},
    )


def _parsed_shard(entry: Mapping[str, Any]) -> ShardEntry:
    return ShardEntry(**entry)._replace(
        sections=tuple(Section(**each) for each in entry["sections"]),
        kinds=tuple((name, kind) for name, kind in entry["kinds"]),
        columns=entry["columns"] and Attachment(**entry["columns"]),
        deleted=entry["deleted"] and Attachment(**entry["deleted"]),
    )


def _first_version_shards(document: dict[str, Any]) -> Iterator[ShardEntry]:
    first_id, dimension = 0, document["dimension"]
    for entry in document["shards"]:
        rows = entry["rows"]
        tiles = -(-rows // 32)
        sizes = {
            "tiles": tiles * (128 * -(-dimension // 4) + 512),
            "sums": tiles * 128,
            "rows": rows * dimension * (4 if entry["type"] == "float32" else 8),
            "labels": entry["label_bytes"],
        }
        sections = tuple(Section(name, size, entry["crc32"][name]) for name, size in sizes.items())
        yield ShardEntry(entry["file"], rows, entry["type"], first_id, sections)
        first_id += rows


def _validated(manifest: Manifest) -> Manifest:
    settings, shards = manifest.settings, manifest.shards
    counts = [manifest.dimension, settings.shard_rows, *(shard.rows for shard in shards)]
    sizes = [manifest.next_id, *(each.bytes for shard in shards for each in shard.sections)]
    sizes += [number for shard in shards for number in (shard.first_id, shard.deleted_rows)]
    if not (
        all(type(count) is int and count > 0 for count in counts)
        and all(type(size) is int and 0 <= size < 2**62 for size in sizes)
        and all(type(name) is str for name in (manifest.label_name, *manifest.columns))
        and manifest.version in (1, VERSION)
        and manifest.dimension <= MAX_INDEX_DIMENSION
        and settings.metric in (METRICS if manifest.version > 1 else METRICS[:3])
        and settings.part in PARTS
        and all(
            all(map(SHARD_NAME.fullmatch, shard.files))
            and shard.type in ("float32", "float64")
            and abs(shard.exponent) <= 1000
            and {"sums", "rows", *["labels"] * manifest.labelled}
            <= {s.name for s in shard.sections}
            for shard in shards
        )
    ):
        raise ValueError
    return manifest


def write_manifest(folder: str, manifest: Manifest) -> None:
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": manifest.version,
        "dimension": manifest.dimension,
        **manifest.settings._asdict(),
        "labelled": manifest.labelled,
    }
    if manifest.version == 1:
        document["shards"] = [_first_version_fields(shard) for shard in manifest.shards]
    else:
        document |= {key: getattr(manifest, key) for key in ("label_name", "columns", "next_id")}
        document["shards"] = [_fields(shard) for shard in manifest.shards]
    document["crc32"] = _checksum(document)
    text = json.dumps(document, indent=1) + "\n"
    if len(text) > MAX_MANIFEST_BYTES:
        raise error(f"{folder} would have too many shards", help="use a larger --shard-rows")
    with replacing(Path(folder, MANIFEST)) as scratch, scratch.open("w", encoding="ascii") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())


def _fields(shard: ShardEntry) -> dict[str, Any]:
    return shard._asdict() | {
        "sections": [each._asdict() for each in shard.sections],
        "columns": shard.columns and shard.columns._asdict(),
        "deleted": shard.deleted and shard.deleted._asdict(),
    }


def _first_version_fields(shard: ShardEntry) -> dict[str, Any]:
    return {
        "file": shard.file,
        "rows": shard.rows,
        "type": shard.type,
        "label_bytes": shard.sections[-1].bytes,
        "crc32": {each.name: each.crc32 for each in shard.sections},
    }


def _checksum(document: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(document, sort_keys=True, separators=(",", ":")).encode())
