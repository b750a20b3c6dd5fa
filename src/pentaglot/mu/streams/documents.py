"""A file that is read whole: one value, or several that follow one another."""

import os
from collections.abc import Iterator
from functools import cached_property

from pentaglot.core.decoding import decode, read_bytes, sniff_encoding
from pentaglot.core.diagnostics import PentaglotError, Warn
from pentaglot.core.limits import MAX_SOURCE_BYTES
from pentaglot.core.source import Source
from pentaglot.mu.errors import CycleError, GrowthError, StepLimitError
from pentaglot.mu.native.progress import DONE, PADDING
from pentaglot.mu.streams.job import Job, Output, in_record
from pentaglot.mu.syntax.reading import Parser


class _Document:
    """The same text for each engine, made when first needed, and a place in it."""

    def __init__(self, path: str, job: Job, warn: Warn) -> None:
        self.name = "<stdin>" if path == "-" else path
        self.offset = 0  # in characters
        self._synced = 0, 0  # a place in characters and in bytes
        data = _read(path)
        self.size = len(data)
        if job.machine(self.size) and sniff_encoding(data) == "utf-8":
            from pentaglot.mu.native.machine import is_utf8

            padded = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
            if is_utf8(padded := padded + PADDING):
                self.padded = padded
                return
        self.source = decode(data, self.name, warn)

    @cached_property
    def padded(self) -> bytes:
        return self.source.text.encode() + PADDING

    @cached_property
    def source(self) -> Source:
        return Source(str(memoryview(self.padded)[: -len(PADDING)], "utf-8"), self.name)

    def byte_offset(self) -> int:
        offset, at = self._synced
        if offset < self.offset:
            self._synced = self.offset, at + len(self.source.text[offset : self.offset].encode())
        return self._synced[1]

    def move_to_byte(self, at: int) -> None:
        self.offset += len(self.padded[self.byte_offset() : at].decode())
        self._synced = self.offset, at


def rewrite_values(
    path: str, job: Job, warn: Warn, *, alone: bool = True, strict: bool = False
) -> Iterator[Output]:
    """Unless the file is `alone`, errors say which it was. If `strict`, no key may repeat."""
    document = _Document(path, job, warn)
    parser: Parser | None = None
    done = 0
    while True:
        failure = None
        if machine := job.machine(document.size):
            at, warned = document.byte_offset(), parser is not None and parser.has_warned
            more = True
            while more:
                progress = job.attempt(machine, document.padded, at, False, warned)
                at, more = progress.at, (yield from job.accept(progress))
                done += progress.records
            if progress.status == DONE and done:
                return
            document.move_to_byte(0 if progress.status == DONE else at)  # empty is an error
            failure = machine.failure(progress.status)
        if failure:
            raise _located(failure, document, document.offset, alone and not done)
        parser = parser or Parser(document.source, None if strict else warn)
        value, start, document.offset = parser.following(document.offset)
        if job.say and (done or document.offset < len(document.source.text)):
            yield b""
            job.say(f"line {document.source.position(start)[0]}:")
        try:
            text = job.rewrite(value)
        except PentaglotError as fault:
            raise _located(fault, document, start, alone and not done) from None
        done += 1
        yield f"{text}\n".encode()
        if document.offset == len(document.source.text):
            return


def _located(fault: PentaglotError, document: _Document, start: int, alone: bool) -> PentaglotError:
    if alone and isinstance(fault, StepLimitError | CycleError | GrowthError):
        return fault
    return in_record(fault, document.name, document.source.text.count("\n", 0, start) + 1)


def _read(path: str) -> bytes:
    try:
        return read_bytes(path)
    except PentaglotError as fault:
        if path != "-" and (not os.path.isfile(path) or os.path.getsize(path) <= MAX_SOURCE_BYTES):
            raise
        help = "with one value on each line, --jsonl takes a stream of any length"
        raise PentaglotError(fault.diagnostics[0]._replace(help=help)) from None
