"""Entries read from a pipe or a file, with no prompts."""

import io
from collections.abc import Callable, Iterable, Iterator

from pentaglot.core.decoding import decode, sniff_encoding
from pentaglot.core.diagnostics import Warn, error
from pentaglot.core.limits import MAX_SOURCE_BYTES
from pentaglot.tools.limits import MAX_PIPED_ENTRY_LINES


def read_lines(stream: io.BufferedReader, warn: Warn) -> Iterator[str]:
    """Each line as soon as it arrives, so that another program can hold a dialogue."""
    if not sniff_encoding(stream.peek(512)).startswith("utf-8"):
        yield from decode(_bounded(stream.read), "<stdin>", warn).text.split("\n")
        return
    while line := _bounded(stream.readline):
        yield from decode(line, "<stdin>", warn).text.removesuffix("\n").split("\n")


def entries(lines: Iterable[str], is_complete: Callable[[str], bool]) -> Iterator[str]:
    """Joins the lines of each entry. One left unfinished at the end is run as it is."""
    pending: list[str] = []
    for line in lines:
        pending.append(line)
        if len(pending) > MAX_PIPED_ENTRY_LINES:
            raise error(
                f"an entry is still unfinished at the limit of {MAX_PIPED_ENTRY_LINES:,} lines",
                help="look for an unclosed bracket, or put the entry in a file and `:load` it",
            )
        if is_complete(text := "\n".join(pending)):
            pending.clear()
            yield text
    if pending:
        yield "\n".join(pending)


def _bounded(read: Callable[[int], bytes]) -> bytes:
    data = read(MAX_SOURCE_BYTES + 1)
    if len(data) > MAX_SOURCE_BYTES:
        raise error(f"an entry is larger than the limit of {MAX_SOURCE_BYTES >> 20} MiB")
    return data
