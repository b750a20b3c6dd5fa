"""From text to a tree.

The text is split at its punctuation into `atom mark atom mark ... atom`. Atoms are read by
`atoms.py`; this module fits them together, with an explicit stack of open brackets.
"""

from dataclasses import replace

from pentaglot.core.collector import collector_paused
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, error
from pentaglot.core.source import Source, Span
from pentaglot.sigil.limits import (
    MAX_NESTING,
    MAX_PUNCTUATION,
    MAX_REPORTED,
    MAX_SOURCE_BYTES,
)
from pentaglot.sigil.syntax.atoms import (
    A_TERM,
    AFTER_A_TERM,
    TOO_DEEP,
    Atom,
    AtomError,
    AtomReader,
    RangeError,
    read_atom,
    slip_help,
)
from pentaglot.sigil.syntax.generators import MACROS
from pentaglot.sigil.syntax.tokens import PUNCTUATION, TOKEN, without_comments
from pentaglot.sigil.syntax.tree import (
    Group,
    Op,
    Par,
    Phrase,
    Seq,
    Sigil,
    Term,
    Transform,
    Xform,
    alone,
)

_END = ""  # the mark after the last atom
_STAND_IN = Atom((), Op("mark", Sigil(0)), "")  # lets parsing go on after a range error


def parse_phrase(text: str | Source) -> Phrase:
    """The tree of a phrase. Raises PentaglotError for syntax and range errors."""
    source = text if isinstance(text, Source) else Source(text, "<phrase>")
    with collector_paused():
        return replace(_Parser(source).phrase(), source=source)


def as_tree(phrase: str | Source | Phrase) -> Phrase:
    return parse_phrase(phrase) if isinstance(phrase, str | Source) else phrase


def macro_transform(name: str, amount: int) -> Transform:
    """The prefix that `scope`, `step` or `NOT` stands for."""
    if name == "NOT":
        return Transform(T=4, M=True)
    return Transform(R=amount) if name == "scope" else Transform(T=amount)


class _Frame:
    """A phrase being read: the whole text, a bracket, a macro's argument or a prefix's reach."""

    __slots__ = ("amount", "branches", "first_argument", "items", "macro", "opener", "prefix")

    def __init__(self, opener: int | None, macro: str = "", prefix: Transform | None = None):
        self.opener = opener  # the index of its `(` among the pieces, if it has one
        self.macro = macro
        self.prefix = prefix
        self.amount = 0
        self.first_argument: Phrase | None = None
        self.branches: list[Seq] = []
        self.items: list[Term] = []

    def finish(self) -> Phrase:
        self.branches.append(Seq(tuple(self.items)))
        body = Par(tuple(self.branches))
        return body if self.prefix is None else Xform(self.prefix, body)

    def wants_second_argument(self) -> bool:
        merges = self.macro and MACROS[self.macro].merge_class is not None
        return bool(merges) and self.first_argument is None

    def term(self) -> Group:
        """What the frame adds to the one around it, with its macro expanded."""
        body = self.finish()
        if not self.macro:
            return Group(body)
        merge_class = MACROS[self.macro].merge_class
        if merge_class is None or self.first_argument is None:
            return Group(Xform(macro_transform(self.macro, self.amount), alone(Group(body))))
        product = Group(Par((_branch(self.first_argument), _branch(body))))
        return Group(Par((Seq((Op("merge", Sigil(merge_class)), product)),)))


def _branch(argument: Phrase) -> Seq:
    if isinstance(argument, Par) and len(argument.branches) == 1:
        return argument.branches[0]
    return Seq((Group(argument),))


class _Parser:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._pieces = _split(source)
        self._frames = [_Frame(None)]
        self._atoms: dict[str, Atom] = {}
        # Like operations, equal brackets around one operation can be one object.
        self._lone_groups: dict[tuple[Transform | None, Op], Group] = {}
        self._range_errors: list[Diagnostic] = []
        self._measured = (0, 0)  # a piece and its offset, to measure the next one from

    def phrase(self) -> Phrase:
        pieces, frames, atoms = self._pieces, self._frames, self._atoms
        at = 0
        while True:
            prefixes, op, macro = atoms.get(pieces[at]) or self._read_atom(at)
            for prefix in prefixes:
                self._open_prefix(prefix, at)
            at += 1
            if op is None:
                at = self._open_bracket(at, macro)
                continue
            frames[-1].items.append(op)
            while (mark := pieces[at]) == ")":
                at = self._close_bracket(at)
            if mark == "||":
                frame = frames[-1]
                frame.branches.append(Seq(tuple(frame.items)))
                frame.items.clear()
            elif mark == _END:
                return self._finish(at)
            elif mark == ",":
                self._next_argument(at)
            elif mark != ".":
                raise self._unexpected(at, AFTER_A_TERM)
            at += 1

    def _read_atom(self, at: int) -> Atom:
        text = self._pieces[at]
        try:
            atom = self._atoms[text] = read_atom(text)
        except RangeError as fault:
            if len(self._range_errors) == MAX_REPORTED - 1:
                raise self._located(fault, at) from None
            span = self._span(at, fault.start, fault.end)
            self._range_errors.append(Diagnostic(fault.message, span))
            return _STAND_IN
        except AtomError as fault:
            raise self._located(fault, at) from None
        return atom

    def _open_prefix(self, prefix: Transform, at: int) -> None:
        frame = self._frames[-1]
        if frame.items or frame.branches or frame.prefix is not None:
            self._push(_Frame(None, prefix=prefix), at)
        else:
            frame.prefix = prefix

    def _open_bracket(self, at: int, macro: str) -> int:
        """Takes the `(` that must be at `at`, and returns the index of the next atom."""
        if self._pieces[at] != "(":
            if macro:
                raise self._unexpected(at, f"`(` after `{macro}`", _usage(macro))
            raise self._unexpected(at, A_TERM)
        frame = _Frame(at, macro)
        self._push(frame, at)
        if not (macro and MACROS[macro].takes_amount):
            return at + 1
        try:
            frame.amount = AtomReader(self._pieces[at + 1]).macro_amount()
        except AtomError as fault:
            fault.help = fault.help or _usage(macro)
            raise self._located(fault, at + 1) from None
        if self._pieces[at + 2] != ",":
            raise self._unexpected(at + 2, "`,`", _usage(macro))
        return at + 3

    def _close_bracket(self, at: int) -> int:
        """Takes the `)` at `at`, and returns the index of the next mark."""
        frame = self._close_prefixes()
        if frame.opener is None:
            raise self._error("this `)` has no `(` to close", self._span(at))
        if frame.macro and frame.wants_second_argument():
            raise self._unexpected(at, "`,` and a second argument", _usage(frame.macro))
        self._close_frame()
        if stray := TOKEN.search(self._pieces[at + 1]):
            help = slip_help(stray[0])
            if stray[0] in ("^", "~", "@"):
                help = "a postfix goes on one sigil; put a prefix such as `T+1@` before a group"
            fault = AtomError(*stray.span(), expected=AFTER_A_TERM, help=help)
            raise self._located(fault, at + 1)
        return at + 2

    def _next_argument(self, at: int) -> None:
        frame = self._close_prefixes()
        if not frame.wants_second_argument():
            if frame.macro:
                raise self._unexpected(at, "`)`", _usage(frame.macro))
            raise self._unexpected(at, AFTER_A_TERM)
        self._frames[-1] = second = _Frame(frame.opener, frame.macro)
        second.first_argument = frame.finish()

    def _finish(self, at: int) -> Phrase:
        frame = self._close_prefixes()
        if frame.opener is not None:
            found = self._span(at)
            opener = self._span(frame.opener)
            raise self._error(
                "missing `)`",
                opener,
                label="this bracket is never closed",
                help=f"the phrase ends at line {found.line}, column {found.column}",
            )
        if self._range_errors:
            raise PentaglotError(*self._range_errors)
        return frame.finish()

    def _push(self, frame: _Frame, at: int) -> None:
        if len(self._frames) > MAX_NESTING:
            raise self._error(TOO_DEEP, self._span(at))
        self._frames.append(frame)

    def _close_frame(self) -> None:
        frame = self._frames.pop()
        if (
            len(frame.items) == 1
            and type(frame.items[0]) is Op
            and not (frame.branches or frame.macro)
        ):
            key = frame.prefix, frame.items[0]
            term = self._lone_groups.get(key) or self._lone_groups.setdefault(key, frame.term())
        else:
            term = frame.term()
        self._frames[-1].items.append(term)

    def _close_prefixes(self) -> _Frame:
        """Ends every prefix that reaches this far, and returns the frame around them."""
        frames = self._frames
        while frames[-1].opener is None and len(frames) > 1:
            self._close_frame()
        return frames[-1]

    def _span(self, at: int, start: int = 0, end: int | None = None) -> Span:
        """Where a piece, or part of one, is. Offsets are only worked out for errors."""
        piece, offset = self._measured if self._measured[0] <= at else (0, 0)
        offset += sum(map(len, self._pieces[piece:at]))
        self._measured = (at, offset)
        if at == len(self._pieces) - 1:
            last = self._pieces[at - 1]
            offset -= len(last) - len(last.rstrip())
        return self._source.span(offset + start, offset + (end or len(self._pieces[at])))

    def _located(self, fault: AtomError, at: int) -> PentaglotError:
        if fault.start == fault.end:
            return self._unexpected(at + 1, fault.expected, fault.help)
        span = self._span(at, fault.start, fault.end)
        message = fault.message or f"expected {fault.expected}, found {_quoted(span.text)}"
        return self._error(message, span, help=fault.help)

    def _unexpected(self, at: int, expected: str, help: str = "") -> PentaglotError:
        mark = self._pieces[at]
        found = "the end of the phrase" if mark == _END else _quoted(mark)
        return self._error(f"expected {expected}, found {found}", self._span(at), help=help)

    def _error(self, message: str, span: Span, label: str = "", help: str = "") -> PentaglotError:
        return PentaglotError(*self._range_errors, Diagnostic(message, span, label, help))


def _split(source: Source) -> list[str]:
    if len(source.text) > MAX_SOURCE_BYTES:
        raise error(f"{source.name} is larger than the limit of {MAX_SOURCE_BYTES >> 20} MiB")
    text = without_comments(source.text)
    if sum(map(text.count, (".", "||", "(", ")", ","))) > MAX_PUNCTUATION:
        raise error(
            f"{source.name} has more operators and brackets than the limit of {MAX_PUNCTUATION:,}"
        )
    pieces: list[str] = PUNCTUATION.split(text)
    pieces.append(_END)
    return pieces


def _usage(macro: str) -> str:
    return f"write {MACROS[macro].usage(macro)}"


def _quoted(token: str) -> str:
    if len(token) == 1 and not token.isprintable():
        return f"the invisible character U+{ord(token):04X}"
    return f"`{token}`" if len(token) <= 40 else f"`{token[:37]}...`"
