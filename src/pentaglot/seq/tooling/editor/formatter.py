"""Tidies spacing and indentation. Line breaks are the author's, since they group a word's steps."""

from typing import NamedTuple

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.lexer import tokenize
from pentaglot.seq.syntax.parser import parse

_INDENT = "  "
_MAX_INDENT = 40  # levels, so that deep nesting cannot make the text grow quadratically
_BRACKETS = {"(": ")", "[": "]", "{": "}"}


class _Block(NamedTuple):
    kind: str  # its closer, or "arm"
    level: int  # of the line that opened it


def format_source(source: Source) -> str:
    file, faults = parse(source)
    if faults:
        raise PentaglotError(*faults)
    layout = _Layout(file)
    end = 0
    for text, start in tokenize(source.text, comments=True):
        layout.add(text, start, source.text[end:start])
        end = start + len(text)
    return "".join(layout.pieces) + "\n" * bool(layout.pieces)


class _Layout:
    def __init__(self, file: tree.File) -> None:
        self.pieces: list[str] = []
        self._blocks: list[_Block] = []
        self._level = 0
        self._previous = ""  # the last token that was not a comment
        self._joins_next = False
        self._source = file.source
        self._column = 0
        self._remark: tuple[int, int] | None = None  # a trailing comment's old and new columns
        self._definitions = {each.extent.start for each in file.definitions}
        self._ifs: set[int] = set()
        self._matches: set[int] = set()
        self._arms: set[int] = set()
        for term in (term for each in file.definitions for term in tree.walk(each.body)):
            match term:
                case tree.If():
                    self._ifs.add(term.span.start)
                case tree.Match():
                    self._matches.add(term.span.start)
                    self._arms.update(arm.span.start for arm in term.arms)

    def add(self, text: str, start: int, gap: str) -> None:
        closed = self._close(text, start)
        if text[0] == "#" and self._continues_remark(start, gap):
            assert self._remark is not None
            self._write("\n" + " " * self._remark[1] + text.rstrip())
            return
        self._remark = None
        if "\n" in gap and self.pieces:
            inner = self._blocks[-1].level + 1 if self._blocks else 0
            self._level = closed.level if closed else min(inner, _MAX_INDENT)
            self._write("\n" * min(gap.count("\n"), 2) + _INDENT * self._level)
        elif self.pieces:
            self._write(self._space(text, start, gap))
            if text[0] == "#":
                self._remark = self._source.position(start)[1], self._column
        self._write(text.rstrip() if text[0] == "#" else text)
        if text[0] != "#":
            self._open(text, start, closed)
            self._joins_next = text == ":" and start not in self._definitions and not self._in("}")
            self._previous = text

    def _write(self, piece: str) -> None:
        self.pieces.append(piece)
        _, newline, rest = piece.rpartition("\n")
        self._column = len(rest) + (0 if newline else self._column)

    def _continues_remark(self, start: int, gap: str) -> bool:
        """Whether a comment is lined up directly under one that trails some code."""
        column = self._source.position(start)[1]
        return self._remark is not None and gap.count("\n") == 1 and column == self._remark[0]

    def _in(self, kind: str) -> bool:
        return bool(self._blocks) and self._blocks[-1].kind == kind

    def _space(self, text: str, start: int, gap: str) -> str:
        if text[0] == "#":
            return " " * max(len(gap.expandtabs(4)), 1)  # comments may be lined up
        follows_name = text == ":" and start not in self._definitions and not self._in_body()
        closure = text == "[" and self._previous == "Closure" and not self._in_body()
        return "" if self._joins_next or follows_name or closure or text == "," else " "

    def _in_body(self) -> bool:
        """As opposed to an effect, a union or an include."""
        outermost = [block.kind for block in self._blocks[:2]]
        return outermost[:1] == [";"] and ")" not in outermost

    def _close(self, text: str, start: int) -> _Block | None:
        """Ends the block that this token closes or continues, and returns it."""
        if self._previous == ":":
            return None  # a name, as in the symbol :end
        if self._in("arm") and (text == "end" or start in self._arms):
            self._blocks.pop()
        if self._in("then" if text == "else" else text) and text != "arm":
            return self._blocks.pop()
        return None

    def _open(self, text: str, start: int, closed: _Block | None) -> None:
        kind = _BRACKETS.get(text)
        if start in self._definitions:
            kind = ";"
        elif start in self._matches:
            kind = "end"
        elif start in self._arms:
            kind = "arm"
        elif (start in self._ifs and self._previous != "]") or (closed and text == "else"):
            kind = "then"
        if kind:
            self._blocks.append(_Block(kind, self._level))
