"""Tokens to a tree, by recursive descent."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from pentaglot.core.cursor import Cursor
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.hints import did_you_mean, pasted_character
from pentaglot.core.source import Source
from pentaglot.seam.limits import MAX_NESTING, MAX_NUMBER_DIGITS
from pentaglot.seam.syntax.errors import fault
from pentaglot.seam.syntax.lexer import Token, tokenize
from pentaglot.seam.syntax.operators import Op
from pentaglot.seam.syntax.tree import (
    MODIFIERS,
    Annotation,
    Block,
    Claim,
    Conditional,
    Load,
    Parallel,
    Search,
    Setting,
    Step,
    Threshold,
    TopK,
    Tree,
    Word,
    is_word,
    walk,
)

_CONDITIONAL_FORM = "a conditional is written `S_k* [first] [second] ?`"
_STRAY_HELP = {
    **dict.fromkeys("[]?", _CONDITIONAL_FORM),
    "α": "the energy operator is `α_±`, or `energy`",
    "τ": "τ is a threshold: write `S_τ [first] [second] ?`",
    "#": "a comment starts with `%`",
    "/": "a comment starts with `%`",
    "*": "the inner product is `· NAME`, or `dot NAME`",
    "|": "parallel branches are separated by `||`",
    "=": "only k* can be set; bind data with --var NAME=PATH",
}


def parse(source: Source, variables: Collection[str] = (), *, forgiving: bool = False) -> Tree:
    """The program's tree. With `forgiving`, a syntax error just ends the program early."""
    steps = _Parser(source, tokenize(source, variables), forgiving).program()
    graded = any(isinstance(step, Annotation) and step.order == 4 for step in walk(steps))
    return Tree(source, steps, 4 if graded else 2)


class _Parser(Cursor[Token]):
    def __init__(self, source: Source, tokens: list[Token], forgiving: bool) -> None:
        tokens = [token for token in tokens if token.kind != "comment"]
        end = tokens[-1].span.end if tokens else 0
        super().__init__(tokens, Token("end", source.span(end, end)))
        self._depth = 0
        self._parallel = False
        self._forgiving = forgiving

    def key(self, token: Token) -> str:
        return token.kind

    def unexpected(self, wanted: str, help: str = "") -> PentaglotError:
        token = self.next
        found = "the end of the program" if token.kind == "end" else f"`{_short(token)}`"
        help = pasted_character(token.span.text) or help
        return fault("ParseError", f"expected {wanted}, found {found}", token.span, help=help)

    def program(self) -> Block:
        steps = self._block("||")
        if self.next.kind != "||":
            return steps
        self._parallel = True
        bars, branches = self.next.span, []
        while self.next.kind == "||":
            self.take()
            branches.append(self._block("||"))
        # The `.` after the last branch belongs to them all.
        last = branches.pop()
        cut = next((at for at, step in enumerate(last) if is_word(step, Op.OUTPUT)), len(last))
        return (*steps, Parallel(bars, (*branches, last[:cut])), *last[cut:])

    def _block(self, closer: str) -> Block:
        steps: list[Step] = []
        ended = False
        try:
            while self.next.kind != "end":
                if self.next.kind == closer and not (ended and closer == "||"):
                    break
                if ended and self.next.kind != ":":
                    raise _after_output(self.next)
                steps.append(self._statement())
                ended = ended or is_word(steps[-1], Op.OUTPUT)
        except PentaglotError:
            if not self._forgiving:
                raise
            self.at = len(self.tokens) - 1
        return tuple(steps)

    def _statement(self) -> Step:
        token = self.take()
        match token.kind:
            case ":":
                return self._annotation()
            case "k*":
                return self._setting(token)
            case "conditional":
                return self._conditional(token)
            case "name":
                return Load(token.span, token.span.text)
            case "operator":
                return self._dual(token) if token.op is Op.DUAL else self._operation(token)
        raise _stray(token)

    def _operation(self, token: Token) -> Step:
        assert token.op is not None
        if token.op is Op.DOT:
            name = self.expect("name", "the name of a database", "a search is written `· k`")
            return Search(token.span.to(name.span), name.span)
        if token.op is Op.TOP_K:
            count, closing = self._argument("top_k(10)")
            return TopK(token.span.to(closing.span), count)
        if token.op is Op.OUTPUT and self._parallel and self._depth:
            raise fault("ParseError", "parallel branches share one `.`, after the last", token.span)
        return Word(token.span, token.op)

    def _dual(self, first: Token) -> Step:
        turns = 1
        while self.next.op is Op.DUAL:
            self.take()
            turns += 1
        if self.next.kind not in ("operator", "name"):
            self.expect(
                "operator",
                "an operation after `Φ`",
                "`Φ` applies to one operation; use `§` before and after anything longer",
            )
        step = self._statement()
        span = first.span.to(step.span)
        if isinstance(step, Word | Search):
            return replace(step, span=span, turns=turns)
        return replace(step, span=span)

    def _conditional(self, token: Token) -> Conditional:
        if self._depth == MAX_NESTING:
            raise fault(
                "ParseError",
                f"conditionals nest deeper than the limit of {MAX_NESTING}",
                token.span,
            )
        threshold = _threshold(token)
        self._depth += 1
        then = self._branch("the first branch")
        otherwise = self._branch("the second branch")
        self._depth -= 1
        closing = self.next if self._cut_short() else self.expect("?", "`?`", _CONDITIONAL_FORM)
        return Conditional(token.span, threshold, then, otherwise, closing.span)

    def _branch(self, which: str) -> Block:
        if self._cut_short():
            return ()
        opening = self.expect("[", f"`[` and {which}", _CONDITIONAL_FORM)
        steps = self._block("]")
        if self.next.kind != "]" and not self._cut_short():
            raise fault("ParseError", "this `[` is never closed", opening.span)
        self.take()
        return steps

    def _cut_short(self) -> bool:
        return self._forgiving and self.next.kind == "end"

    def _setting(self, token: Token) -> Setting:
        self.expect("=", "`=` after `k*`", f"set it with `k* = 0.8`; {_CONDITIONAL_FORM}")
        number = self.expect("number", "a number", "write it like `k* = 0.8`")
        span = token.span.to(number.span)
        if self._depth or self._parallel:
            raise fault("ParseError", "k* cannot be set inside a branch", span)
        return Setting(span, float(_digits(number, number.span.text)))

    def _annotation(self) -> Annotation:
        word = self.expect("name", "`Pos`, `Neg` or `Z4(n)`")
        span, name = word.span, word.span.text
        if name == "Z4":
            turns, closing = self._argument("Z4(0)")
            span, orientation, order = span.to(closing.span), turns % 4, 4
        elif name in ("Pos", "Neg"):
            orientation, order = int(name == "Neg"), 2
        else:
            raise fault(
                "ParseError",
                f"an annotation starts with `Pos`, `Neg` or `Z4(n)`, not `{_short(word)}`",
                span,
                help=did_you_mean(name.title(), ("Pos", "Neg")) or "write it like `: Pos Vec(3)`",
            )
        claims = []
        while self.next.span.text in ("Vec", "Scalar", "Results"):
            claims.append(self._claim())
        return Annotation(span, orientation, order, tuple(claims))

    def _claim(self) -> Claim:
        first = last = self.take()
        size, modifier = None, ""
        if first.span.text == "Scalar":
            return Claim(first.span, "Scalar")
        if first.span.text == "Results":
            if self.next.kind == "[":
                size, last = self._argument("Results[10]", "[]")
            return Claim(first.span.to(last.span), "Results", size)
        if self.next.kind == "(":
            size, last = self._argument("Vec(768)")
        if self.next.kind == "[":
            modifier, last = self._modifier()
        return Claim(first.span.to(last.span), "Vec", size, modifier)

    def _modifier(self) -> tuple[str, Token]:
        self.take()
        choices = f"the modifiers are {', '.join(MODIFIERS)}"
        word = self.expect("name", "a modifier", choices)
        if word.span.text not in MODIFIERS:
            raise fault("ParseError", f"`{_short(word)}` is no modifier", word.span, help=choices)
        return word.span.text, self.expect("]", "`]`")

    def _argument(self, example: str, brackets: str = "()") -> tuple[int, Token]:
        """A whole number in brackets, and the closing bracket."""
        help = f"write it like `{example}`"
        self.expect(brackets[0], f"`{brackets[0]}`", help)
        number = self.expect("number", "a whole number", help)
        whole, _, fraction = _digits(number, number.span.text).partition(".")
        if fraction.strip("0"):
            raise fault("ParseError", f"{number.span.text} is not a whole number", number.span)
        return int(whole), self.expect(brackets[1], f"`{brackets[1]}`", help)


def _threshold(token: Token) -> Threshold:
    if token.threshold in ("", "k*"):
        return "k*"
    if token.threshold in ("τ", "tau"):
        return "τ"
    if token.threshold.startswith("learnable"):
        return "learnable_k*"
    return float(_digits(token, token.threshold))


def _digits(token: Token, number: str) -> str:
    if len(number) > MAX_NUMBER_DIGITS:
        raise fault(
            "ParseError", f"a number may have at most {MAX_NUMBER_DIGITS} digits", token.span
        )
    return number


def _short(token: Token) -> str:
    return token.span.text[:40]


def _after_output(token: Token) -> PentaglotError:
    return fault(
        "ParseError",
        "only an annotation may follow `.`, which ends the program",
        token.span,
        help="for several results, use parallel branches: `q || σ || P+ .`",
    )


def _stray(token: Token) -> PentaglotError:
    text = _short(token)
    if token.kind == "||":
        return fault("ParseError", "parallel branches cannot be inside a conditional", token.span)
    help = pasted_character(text) or _STRAY_HELP.get(text, "")
    if token.kind == "number":
        help = "a number cannot be pushed; values come from variables, bound with --var NAME=PATH"
    elif text in "ÂÎÏÃ\ufffd" and token.kind == "unknown":
        help = "the file seems to have been through the wrong encoding; save it as UTF-8"
    elif not help and text.isalpha():
        help = "a name may hold only ASCII letters, digits and `_`"
    shown = f"`{text}`" if text.isprintable() else f"character U+{ord(text[0]):04X}"
    return fault("ParseError", f"unexpected {shown}", token.span, help=help)
