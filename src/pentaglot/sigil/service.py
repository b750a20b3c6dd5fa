"""Sigil for the shared tools: checker, formatter, editors, REPL and playground."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn
from pentaglot.core.editing import Signature, call_signature, open_call
from pentaglot.core.service import (
    Completion,
    Example,
    Hover,
    InlayHint,
    LanguageService,
    Session,
    Symbol,
    View,
)
from pentaglot.core.source import Source
from pentaglot.sigil.backends.operational import show_words
from pentaglot.sigil.semantics.arity import check_arity
from pentaglot.sigil.syntax.classes import (
    CANONICAL_BYTES,
    CLASSES,
    TRIPLES,
    belt_address,
)
from pentaglot.sigil.syntax.generators import GENERATORS, MACROS
from pentaglot.sigil.syntax.parser import parse_phrase
from pentaglot.sigil.syntax.tokens import TOKEN, without_comments
from pentaglot.sigil.syntax.tree import Op, Transform, print_op, print_transform
from pentaglot.sigil.tooling import describe, stage
from pentaglot.sigil.tooling.editor import Site, survey
from pentaglot.sigil.tooling.formatter import format_phrase
from pentaglot.sigil.tooling.session import SigilSession


class Service(LanguageService):
    live = True

    def check(self, source: Source) -> Sequence[Diagnostic]:
        try:
            return check_arity(parse_phrase(source)).faults
        except PentaglotError as fault:
            return fault.diagnostics

    def format(self, source: Source) -> str:
        return format_phrase(source)

    def session(self) -> Session:
        return SigilSession()

    def examples(self) -> Sequence[Example]:
        from pentaglot.core.samples import read_samples

        return read_samples("sigil")

    def views(self, source: Source, input: Source, warn: Warn) -> Iterator[View]:
        return stage.views(source, warn)

    def hover(self, source: Source, offset: int) -> Hover | None:
        reached = takewhile(lambda site: site.span.start <= offset, survey(source))
        under = [site for site in reached if offset <= site.span.end]
        return _hover(under[-1]) if under else None

    def completions(self, source: Source, offset: int) -> Sequence[Completion]:
        if "//" in source.text[source.text.rfind("\n", 0, offset) + 1 : offset]:
            return ()
        return _names()

    def symbols(self, source: Source) -> Sequence[Symbol]:
        """A phrase names nothing, so its outline is its operations."""
        return [
            Symbol(print_op(op), "function", span, describe.class_line(number))
            for span, op, number in survey(source)
            if isinstance(op, Op)
        ]

    def inlay_hints(self, source: Source) -> Sequence[InlayHint]:
        return [
            InlayHint(span.end, describe.hex_bytes([CANONICAL_BYTES[number]]))
            for span, op, number in survey(source)
            if isinstance(op, Op)
        ]

    def signature(self, source: Source, offset: int) -> Signature | None:
        tokens = TOKEN.findall(without_comments(source.text[:offset]))
        if (call := open_call(tokens, MACROS)) is None:
            return None
        macro = MACROS[call[0]]
        return call_signature(macro.usage(call[0]), call[1], f"`{macro.meaning}`")


def _names() -> list[Completion]:
    return [
        *(Completion(name, "function", _arity(name)) for name in GENERATORS),
        *(Completion(name, "keyword", _expansion(name)) for name in MACROS),
        *(Completion(f"c{n}", "constant", describe.class_line(n)) for n in range(CLASSES)),
    ]


def _hover(site: Site) -> Hover:
    span, subject, number = site
    if isinstance(subject, str):
        return Hover(span, _expansion(subject), "A macro.")
    if isinstance(subject, Transform):
        return Hover(span, f"{print_transform(subject)}@", _prefix_meaning(subject))
    rows = {"class": describe.class_line(number)}
    if number != subject.sigil.n:
        rows["written"] = describe.class_line(subject.sigil.n)
    if subject.sigil.page is not None:
        rows["address"] = str(belt_address(subject.sigil.page, CANONICAL_BYTES[number]))
    rows["words"] = show_words(GENERATORS[subject.op].lower(TRIPLES[number]))
    rows["arity"] = _arity(subject.op)
    return Hover(span, describe.labelled(rows))


def _prefix_meaning(x: Transform) -> str:
    rings = zip(("h₂", "d", "ℓ"), x, (4, 3, 8), strict=False)
    effects = [
        f"adds {amount % size} to {axis} (mod {size})"
        for axis, amount, size in rings
        if amount is not None
    ]
    if x.M:
        effects.append("swaps d=1 with d=2")
    return f"Up to the end of its bracket, {', then '.join(effects)}."


def _arity(generator: str) -> str:
    return f"{GENERATORS[generator].inputs} → {GENERATORS[generator].outputs}"


def _expansion(macro: str) -> str:
    return f"{MACROS[macro].usage(macro)} = {MACROS[macro].meaning}"
