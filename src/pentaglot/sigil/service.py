"""Sigil for the shared tools: checker, formatter, editors, REPL and playground."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error, warning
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
from pentaglot.sigil import describe
from pentaglot.sigil.arity import check_arity
from pentaglot.sigil.classes import CANONICAL_BYTES, CLASSES, TRIPLES, belt_address, belt_position
from pentaglot.sigil.draw import draw_phrase
from pentaglot.sigil.formatter import format_phrase
from pentaglot.sigil.generators import GENERATORS, MACROS
from pentaglot.sigil.literal import eval_literal
from pentaglot.sigil.normal import normalize
from pentaglot.sigil.operational import eval_operational, show_words
from pentaglot.sigil.parser import parse_phrase
from pentaglot.sigil.printer import print_op, print_phrase, print_transform, tree_outline
from pentaglot.sigil.survey import Site, survey
from pentaglot.sigil.tokens import without_comments
from pentaglot.sigil.tree import Op, Phrase, Transform

_EXAMPLES = (
    Example(
        "Sequence and product",
        "// `.` composes, and `||` runs side by side.\nevaluate@c21 . copy@c05 || swap@c72@3\n",
    ),
    Example(
        "Transforms",
        "// R moves the notch, T the large dot, and ~ turns the centre mark round.\n"
        "c13 . (R+1@ c13) . (T+3@ c13) . (~@ c13)\n",
    ),
    Example(
        "Belt addresses",
        "// A page after a sigil gives it an address: 256 × page + byte.\n"
        "c42^+3~@17 . c21@0 . c95@47\n",
    ),
    Example(
        "Macros",
        "// Exclusive or, built from the three logic macros.\n"
        "OR(\n  AND(c1, NOT(c2)),\n  AND(NOT(c1), c2)\n)\n",
    ),
    Example(
        "An arity warning",
        "// swap takes two wires, and quote gives only one.\nswap@c0 . quote@c0\n",
    ),
)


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
        return _Session()

    def examples(self) -> Sequence[Example]:
        return _EXAMPLES

    def views(self, source: Source, input: Source, warn: Warn) -> Iterator[View]:
        tree = parse_phrase(source)
        try:
            yield View("Glyphs", draw_phrase(tree), "svg")
        except PentaglotError as too_many:
            warn(warning(too_many.diagnostics[0].message))
        literal = eval_literal(tree)
        yield View("Bytes", describe.hex_bytes(literal.bytes))
        addresses = "\n".join(map(_address_line, literal.addrs))
        yield View("Addresses", addresses or "No sigil has a page. Give one as in c21@3.")
        yield View("Words", show_words(eval_operational(tree, warn=warn)))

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


class _Session(Session):
    def __init__(self) -> None:
        self._last: Phrase | None = None

    def evaluate(self, entry: Source, warn: Warn) -> str:
        if not without_comments(entry.text).strip():
            return ""
        self._last = tree = parse_phrase(entry)
        words = show_words(eval_operational(tree, warn=warn))
        return describe.show_results(eval_literal(tree), words)

    def is_complete(self, text: str) -> bool:
        code = without_comments(text).rstrip()
        return code.count("(") <= code.count(")") and not code.endswith((".", "||", "@"))

    def names(self) -> Iterable[str]:
        return [*GENERATORS, *MACROS]

    def commands(self) -> Mapping[str, str]:
        return {
            "class [CLASS]": "Explain a class (c21) or a byte (0x2A), or list all 96.",
            "belt ADDRESS": "Split an address into page and byte; or give PAGE BYTE.",
            "tree [PHRASE]": "Show the tree of a phrase, or of the last one.",
            "normal [PHRASE]": "Show a phrase with its transforms pushed into the leaves.",
        }

    def command(self, name: str, argument: str, warn: Warn) -> str:
        match name:
            case "class" if argument:
                return describe.explain_class(*describe.read_class(argument))
            case "class":
                return describe.class_table()
            case "belt":
                return describe.explain_belt(*describe.read_belt(argument.split()))
            case "tree":
                return tree_outline(self._phrase(argument))
            case "normal":
                return print_phrase(normalize(self._phrase(argument)))
        raise KeyError(name)

    def _phrase(self, text: str) -> Phrase:
        if text:
            return parse_phrase(text)
        if self._last is None:
            raise error("there is no phrase yet", help="enter one first, or after the command")
        return self._last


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


def _address_line(address: int) -> str:
    page, byte = belt_position(address)
    return f"{address:>5} = 256 × {page} + 0x{byte:02X}"
