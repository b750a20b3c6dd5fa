"""Tokens to a tree. A syntax error costs one definition; parsing goes on at the next."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from pentaglot.core.cursor import Cursor
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, error
from pentaglot.core.hints import pasted_character
from pentaglot.core.limits import recursion_room
from pentaglot.core.source import Source, Span
from pentaglot.seq.limits import MAX_NESTING, MAX_TYPE_NESTING, RECURSION_FRAMES
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.lexer import PUNCTUATION, Token, number_value, string_value, tokenize
from pentaglot.seq.syntax.names import resolve_names

_END = ""  # the text of the tokens past the last
_CLOSERS = frozenset({";", "]", _END})
_KEYWORDS = frozenset({"true", "false", "match", "if", "else", "then"})
_NOT_PLAIN_WORDS = PUNCTUATION | _KEYWORDS
_SYMBOL_NAME = re.compile(r"(?!\d)[\w\-.?!]+")


def parse(source: Source, tokens: list[Token] | None = None) -> tuple[tree.File, list[Diagnostic]]:
    """Reads the whole source, or only these of its tokens."""
    parser = _Parser(source, tokens)
    with recursion_room(RECURSION_FRAMES):
        return parser.file(), parser.faults


def parse_body(source: Source, tokens: list[Token] | None = None) -> tree.Body:
    """A bare run of terms, such as a line typed at the REPL."""
    parser = _Parser(source, tokens)
    with recursion_room(RECURSION_FRAMES):
        body = parser.whole_body()
    parser.expect(_END, "a word")
    return body


def parse_signature(text: str) -> tree.Signature:
    parser = _Parser(Source(f"( {text} )", "<effect>"))
    signature = parser.signature(")", 0)
    parser.expect(_END, "the end of the effect")
    return signature


def starts_bind(tokens: list[Token], index: int) -> bool:
    """`:>` is two tokens, since outside a body it defines the word `>`."""
    start = tokens[index][1]
    return tokens[index : index + 2] == [(":", start), (">", start + 1)]


@dataclass
class _OpenIf:
    """An `if` that is a keyword if a `then` turns up for it, and otherwise the combinator."""

    index: int
    else_index: int | None = None
    else_span: Span | None = None


class _Parser(Cursor[Token]):
    def __init__(self, source: Source, tokens: list[Token] | None = None) -> None:
        end = (_END, len(source.text.rstrip()))
        super().__init__(tokenize(source.text) if tokens is None else tokens, end)
        self.source = source
        self.faults: list[Diagnostic] = []
        self.has_names = False

    def key(self, token: Token) -> str:
        return token[0]

    def spanned(self, token: Token) -> Span:
        text, start = token
        return Span(self.source, start, start + len(text))

    def here(self) -> Span:
        return self.spanned(self.next)

    def since(self, first: Span) -> Span:
        return first.to(self.spanned(self.tokens[self.at - 1]))

    def unexpected(self, wanted: str, help: str = "") -> PentaglotError:
        text = self.peek()
        found = f"`{text[:40]}`" if text else "the end of the file"
        return error(
            f"expected {wanted}, found {found}", self.here(), help=pasted_character(text) or help
        )

    def name(self, wanted: str) -> Span:
        text = self.peek()
        if text == _END or text in PUNCTUATION or text[0] == '"':
            raise self.unexpected(wanted)
        return self.spanned(self.take())

    def capitalised(self, wanted: str) -> Span:
        if not self.peek()[:1].isupper():
            raise self.unexpected(wanted, help="it must start with a capital letter")
        return self.spanned(self.take())

    def file(self) -> tree.File:
        includes: list[tree.Include] = []
        unions: list[tree.Union] = []
        definitions: list[tree.Definition] = []
        while (text := self.peek()) != _END:
            start = self.at
            try:
                if text == ":":
                    definitions.append(self.definition())
                elif text == "union":
                    unions.append(self.union())
                elif text == "include":
                    includes.append(self.include())
                else:
                    raise self.unexpected(
                        "a definition, `union` or `include`",
                        help="code belongs inside a word, as in `: main ( -- ) ... ;`",
                    )
            except PentaglotError as fault:
                self.recover(fault, start)
        return tree.File(self.source, tuple(includes), tuple(unions), tuple(definitions))

    def recover(self, fault: PentaglotError, start: int) -> None:
        self.faults += fault.diagnostics
        if self.at == start:
            self.take()
        while self.peek() != _END and not self.at_item() and not self.accept(";"):
            self.at += 1

    def at_item(self) -> bool:
        """Whether a new top-level item seems to start here, as opposed to a symbol or word."""
        text, start = self.tokens[self.at]
        if starts_bind(self.tokens, self.at):
            return False
        if text == ":" and self.peek(2) == "(":
            return True
        if start and self.source.text[start - 1] != "\n":
            return False
        if text == ":":
            return self.tokens[self.at + 1][1] > start + 1
        return text in ("union", "include")

    def include(self) -> tree.Include:
        self.take()
        if self.peek().startswith('"'):
            span = self.spanned(self.take())
            return tree.Include("", string_value(span).decode(errors="replace"), span)
        if self.peek() not in ("std", "ffi") or self.peek(1) != ":":
            raise self.unexpected('`std:NAME`, `ffi:NAME` or a "path" after `include`')
        scheme = self.spanned(self.take())
        self.take()
        name = self.name("the name of a module")
        return tree.Include(scheme.text, name.text, scheme.to(name))

    def union(self) -> tree.Union:
        keyword = self.spanned(self.take())
        name = self.capitalised("the union's name")
        self.expect("{")
        variants = [self.variant()]
        while not self.accept("}"):
            variants.append(self.variant())
        return tree.Union(name.text, tuple(variants), name, self.since(keyword))

    def variant(self) -> tree.Variant:
        name = self.capitalised("a variant's name")
        fields = []
        if self.accept("{"):
            while not self.accept("}"):
                field = self.name("a field's name or `}`")
                self.expect(":", "`:` and the field's type")
                fields.append(tree.Field(field.text, self.field_type(), field))
                self.accept(",")
        extent = self.since(name)
        self.accept(",")
        return tree.Variant(name.text, tuple(fields), name, extent)

    def field_type(self) -> tree.TypeName | tree.Signature:
        if "[" in (self.peek(), self.peek(1)):
            return self.type(0)
        name = self.name("the field's type")
        return tree.TypeName(name.text, name)

    def definition(self) -> tree.Definition:
        start = self.at
        colon = self.spanned(self.take())
        name = self.name("the word's name")
        signature = None
        try:
            if self.peek() == "(":
                signature = self.signature(")", 0)
            body = self.whole_body()
            if self.peek() == "]":
                raise error("this `]` closes nothing", self.here())
            if self.peek() != ";":
                raise error(f"the definition of `{name.text}` has no closing `;`", name)
            return tree.Definition(
                name.text, signature, body, name, colon.to(self.spanned(self.take()))
            )
        except PentaglotError as fault:
            self.recover(fault, start)
            extent = Span(self.source, colon.start, self.here().start)
            return tree.Definition(name.text, signature, None, name, extent)

    def signature(self, closer: str, depth: int, closure: bool = False) -> tree.Signature:
        opening = self.spanned(self.take())
        if depth > MAX_TYPE_NESTING:
            raise error(f"types nest deeper than the limit of {MAX_TYPE_NESTING}", opening)
        row_in, inputs = self.side(depth)
        self.expect("--", "`--` between the effect's inputs and outputs")
        row_out, outputs = self.side(depth)
        yields = None
        if self.accept("|"):
            self.expect("Yield")
            yields = self.type(depth)
        span = opening.to(self.spanned(self.expect(closer)))
        return tree.Signature(row_in, inputs, row_out, outputs, yields, closure, span)

    def side(self, depth: int) -> tuple[str | None, tuple[tree.TypeName | tree.Signature, ...]]:
        row = None
        if self.peek().startswith(".."):
            if not self.peek()[2:3].islower():
                raise self.unexpected("a row variable such as `..a`")
            row = self.spanned(self.take()).text[2:]
        types = []
        while self.peek() not in ("--", "|", ")", "]", ";", _END):
            types.append(self.type(depth))
        return row, tuple(types)

    def type(self, depth: int) -> tree.TypeName | tree.Signature:
        closure = self.peek(1) == "[" and self.accept("Closure")
        if self.peek() == "[":
            return self.signature("]", depth + 1, closure)
        if self.peek().startswith(".."):
            raise error("a row variable must come first on its side of `--`", self.here())
        if pasted_character(self.peek()):
            raise self.unexpected("a type or `--`")
        name = self.name("a type")
        return tree.TypeName(name.text, name)

    def whole_body(self) -> tree.Body:
        self.has_names = False
        body = self.body(0)
        return resolve_names(body) if self.has_names else body

    def body(self, depth: int, in_arm: bool = False) -> tree.Body:
        terms: list[tree.Term] = []
        open_ifs: list[_OpenIf] = []
        tokens, source = self.tokens, self.source
        while True:
            text, start = tokens[self.at]
            if text in _CLOSERS or (text == ":" and self.at_item()):
                break
            if in_arm and (text == "end" or self.at_arm()):
                break
            span = Span(source, start, start + len(text))
            if depth + len(open_ifs) > MAX_NESTING:
                raise error(f"code nests deeper than the limit of {MAX_NESTING}", span)
            self.at += 1
            if text not in _NOT_PLAIN_WORDS:
                terms.append(_plain_term(text, span))
            elif text in ("if", "else", "then"):
                _conditional(text, span, terms, open_ifs)
            else:
                terms.append(self.compound(text, span, depth + len(open_ifs) + 1))
        for unclosed in open_ifs:
            if unclosed.else_span is not None:
                raise error("this `else` has no `then`", unclosed.else_span)
        return tuple(terms)

    def compound(self, text: str, span: Span, depth: int) -> tree.Term:
        match text:
            case "true" | "false":
                return tree.Literal(text == "true", span)
            case "[":
                body = self.body(depth)
                if self.peek() != "]":
                    raise error("this `[` is never closed", span)
                return tree.Quotation(body, span.to(self.spanned(self.take())))
            case ":" if starts_bind(self.tokens, self.at - 1):
                return self.bind(span)
            case ":":
                if self.peek().startswith(">") and self.peek() != ">":
                    raise self.unexpected("a space after `:>`", help="name a value with `:> x`")
                if not _SYMBOL_NAME.fullmatch(self.peek()):
                    raise self.unexpected(
                        "a symbol's name after `:`",
                        help="use letters, digits and - _ . ? !, and no digit first",
                    )
                name = self.spanned(self.take())
                return tree.Literal(tree.Symbol(name.text), span.to(name))
            case "match":
                return self.match(span, depth)
        hint = "a comment starts with #; ( ) is only for a word's effect" if text in "()" else ""
        raise error(f"unexpected `{text}` in the body of a word", span, help=hint)

    def bind(self, colon: Span) -> tree.Bind:
        self.take()
        self.has_names = True
        if not self.accept("("):
            local = self.local("a name, or names in ( ), after `:>`")
            return tree.Bind((local,), colon.to(local.span))
        locals = [self.local("a name")]
        seen = {locals[0].name}
        while self.peek() != ")":
            locals.append(local := self.local("a name or `)`"))
            if local.name in seen and local.name != "_":
                raise error(f"`{local.name}` names two of these values", local.span)
            seen.add(local.name)
        return tree.Bind(tuple(locals), colon.to(self.spanned(self.take())))

    def local(self, wanted: str) -> tree.Local:
        if self.peek() in _KEYWORDS or self.peek() in ("end", "->", "--"):
            raise self.unexpected(wanted)
        name = self.name(wanted)
        if not isinstance(_plain_term(name.text, name), tree.Word):
            raise error(f"expected {wanted}, found a number", name)
        return tree.Local(name.text, name)

    def at_arm(self) -> bool:
        if self.peek() == tree.OTHERWISE:
            return self.peek(1) == "->" and not self.defines_arrow
        return self.peek(1) in ("->", "{") and self.peek()[:1].isupper()

    @cached_property
    def defines_arrow(self) -> bool:
        """Then `_ ->` is two of the file's own words."""
        return any(one[0] == ":" and two[0] == "->" for one, two in pairwise(self.tokens))

    def match(self, span: Span, depth: int) -> tree.Match:
        arms: list[tree.Arm] = []
        while self.at_arm():
            name = self.spanned(self.take())
            if arms and arms[-1].variant == tree.OTHERWISE:
                raise error("`_ ->` must be the last arm", arms[-1].span)
            bindings = self.bindings() if self.accept("{") else None
            self.expect("->")
            arms.append(tree.Arm(name.text, bindings, self.body(depth, in_arm=True), name))
        if arms and arms[0].variant == tree.OTHERWISE:
            raise error("`_ ->` needs an arm that names a variant before it", arms[0].span)
        if not arms:
            raise self.unexpected("an arm such as `Some -> ...`")
        if not self.accept("end"):
            raise error("this `match` has no `end`", span)
        return tree.Match(tuple(arms), span)

    def bindings(self) -> tuple[tree.Word, ...]:
        fields = []
        while not self.accept("}"):
            if not self.peek().startswith(">") or self.peek() == ">":
                raise self.unexpected("`>field` or `}`", help="put > before each field's name")
            field = self.spanned(self.take())
            fields.append(tree.Word(field.text[1:], field))
            self.accept(",")
        return tuple(fields)


def _plain_term(text: str, span: Span) -> tree.Term:
    if text[0] == '"':
        return tree.Literal(string_value(span), span)
    if text[0] in "0123456789+-." and (number := number_value(text, span)) is not None:
        return tree.Literal(number, span)
    return tree.Word(text, span)


def _conditional(text: str, span: Span, terms: list[tree.Term], open_ifs: list[_OpenIf]) -> None:
    """Folds `if`, `else` or `then` into the terms read so far."""
    innermost = open_ifs[-1] if open_ifs else None
    if text == "if":
        branch_start = innermost.else_index or 0 if innermost else 0
        match terms[max(len(terms) - 2, branch_start) :]:
            case [tree.Quotation() as first, tree.Quotation() as second]:
                terms[-2:] = [tree.If(first.body, second.body, span)]
            case [*_, tree.Quotation()]:
                terms.append(tree.Word(text, span))
            case _:
                open_ifs.append(_OpenIf(len(terms)))
                terms.append(tree.Word(text, span))
    elif innermost is None or (text == "else" and innermost.else_span is not None):
        raise error(
            f"this `{text}` has no `if`",
            span,
            help="write `if ... else ... then` or `[ ... ] [ ... ] if`, each within one bracket",
        )
    elif text == "else":
        innermost.else_index, innermost.else_span = len(terms), span
    else:
        open_ifs.pop()
        start, middle = innermost.index, innermost.else_index or len(terms)
        branches = tuple(terms[start + 1 : middle]), tuple(terms[middle:])
        terms[start:] = [tree.If(*branches, terms[start].span)]
