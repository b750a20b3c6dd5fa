"""From a file's bytes to a Source, however the file was saved."""

import codecs
import os
import re
import sys
from pathlib import Path

from pentaglot.core.diagnostics import Warn, error, warning
from pentaglot.core.limits import MAX_SOURCE_BYTES
from pentaglot.core.source import Source

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

# In Windows-1252, a word that ends in one of È É Ê Ó Ö Ú Ü ß before a closing quote, a dash or a
# no-break space happens to be valid UTF-8, as in „Fuß“ and «CAFÉ».
_ACCIDENTAL_UTF8 = rb"[A-Za-z][\xc8-\xca\xd3\xd6\xda\xdc\xdf][\x85\x91-\x97\xa0\xab\xae\xbb]"

DAMAGED_TEXT = "the file may be cut short or damaged; mend it, and save it as UTF-8"


def sniff_encoding(head: bytes) -> str:
    """The codec that a file's first bytes call for; UTF-8 when they say nothing."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:512]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    # Unmarked UTF-16 of mostly ASCII text has a zero in every other byte.
    if odd > len(sample) // 4 and even <= odd // 8:
        return "utf-16-le"
    if even > len(sample) // 4 and odd <= even // 8:
        return "utf-16-be"
    return "utf-8"


def decode(data: bytes, name: str, warn: Warn | None = None, path: Path | None = None) -> Source:
    encoding = sniff_encoding(data)
    try:
        return Source(data.decode(encoding), name, path)
    except UnicodeDecodeError as fault:
        legacy = legacy_text(data) if encoding == "utf-8" else None
        if legacy is None:
            # That codec counts from the end of its mark.
            start = fault.start + len(codecs.BOM_UTF8) * (encoding == "utf-8-sig")
            before = Source(data[:start].decode(encoding, "replace"))
            raise error(
                f"{name} is not valid {encoding.removesuffix('-sig').upper()}: {fault.reason}",
                Source(data.decode(encoding, "replace"), name, path).span(len(before.text)),
                help=DAMAGED_TEXT,
            ) from None
        source = Source(legacy, name, path)
        if warn is not None:
            offset = fault.start - data.count(b"\r\n", 0, fault.start)
            warn(
                warning(
                    f"{name} is not UTF-8, so it is read as Windows-1252",
                    source.span(offset),
                    help="save it as UTF-8",
                )
            )
        return source


def legacy_text(data: bytes) -> str | None:
    """Bytes that are not UTF-8, as Windows-1252; or None if that would garble or lose any.

    Text that has a whole UTF-8 character beyond ASCII is UTF-8 that was damaged.
    """
    others = re.sub(_ACCIDENTAL_UTF8, b" ", data)
    if not others.decode("utf-8", "ignore").isascii():
        return None
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return None


def argument_text(argument: str) -> str:
    """A command-line argument or file name as text, decoded as a file's content would be.

    Python leaves the bytes that the locale cannot decode as lone surrogates. Where a file would be
    refused, only the bad bytes are read as Windows-1252.
    """
    data = argument.encode("utf-8", "surrogateescape")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return legacy_text(data) or re.sub(
            "[\udc80-\udcff]",
            lambda bad: bad[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"),
            data.decode("utf-8", "surrogateescape"),
        )


def system_path(written: str) -> str:
    """A path from a source or a prompt, in a form that opens even if the locale cannot spell it."""
    try:
        os.fsencode(written)
    except UnicodeEncodeError:
        return os.fsdecode(written.encode("utf-8", "surrogateescape"))
    return written


def read_source(
    path: str | os.PathLike[str], warn: Warn | None = None, limit: int = MAX_SOURCE_BYTES
) -> Source:
    """Reads a file, or standard input for `-`."""
    name, data = os.fspath(path), read_bytes(path, limit)
    return decode(data, "<stdin>", warn) if name == "-" else decode(data, name, warn, Path(name))


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_SOURCE_BYTES) -> bytes:
    """The same, not yet decoded."""
    name = os.fspath(path)
    if name == "-":
        return _within(sys.stdin.buffer.read(limit + 1), "<stdin>", limit)
    try:
        with open(name, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > limit:
                raise _too_large(name, limit)
            # Pipes and devices report no size.
            return _within(file.read() if size else file.read(limit + 1), name, limit)
    except OSError as fault:
        raise error(f"cannot read {name}: {fault.strerror}") from None


def _within(data: bytes, name: str, limit: int) -> bytes:
    if len(data) > limit:
        raise _too_large(name, limit)
    return data


def _too_large(name: str, limit: int) -> Exception:
    return error(f"{name} is larger than the limit of {limit / (1 << 20):g} MiB")
