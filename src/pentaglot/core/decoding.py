"""From a file's bytes to a Source, however the file was saved."""

import codecs
import os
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
        if encoding != "utf-8":
            readable = Source(data.decode(encoding, "replace"), name, path)
            raise error(
                f"{name} is not valid {encoding.removesuffix('-sig').upper()}: {fault.reason}",
                readable.span(max(readable.text.find("\ufffd"), 0)),
                help="the file may be cut short or damaged; save it again as UTF-8",
            ) from None
        source = Source(data.decode("cp1252", "replace"), name, path)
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


def argument_text(argument: str) -> str:
    """A command-line argument or file name as text, decoded as a file's content would be.

    Python leaves the bytes that the locale cannot decode as lone surrogates.
    """
    data = argument.encode("utf-8", "surrogateescape")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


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
    name = os.fspath(path)
    if name == "-":
        return decode(_within(sys.stdin.buffer.read(limit + 1), "<stdin>", limit), "<stdin>", warn)
    try:
        with open(name, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > limit:
                raise _too_large(name, limit)
            # Pipes and devices report no size.
            data = _within(file.read() if size else file.read(limit + 1), name, limit)
    except OSError as fault:
        raise error(f"cannot read {name}: {fault.strerror}") from None
    return decode(data, name, warn, Path(name))


def _within(data: bytes, name: str, limit: int) -> bytes:
    if len(data) > limit:
        raise _too_large(name, limit)
    return data


def _too_large(name: str, limit: int) -> Exception:
    return error(f"{name} is larger than the limit of {limit / (1 << 20):g} MiB")
