"""What an editor asks about rule text. It works on tokens, so the text may be half written."""

from collections.abc import Iterator
from typing import NamedTuple

from pentaglot.core.service import Completion, Hover, Symbol
from pentaglot.core.source import Source, Span
from pentaglot.mu.rules.functions import FUNCTIONS, OPERATORS, signature
from pentaglot.mu.rules.rule import rule_name
from pentaglot.mu.syntax.tokens import CLOSERS, OPENERS, Token, rule_tokens, tokens

_SKETCH_WIDTH = 160

_WORDS = {
    "when": "The rule matches only if the test that follows is true.",
    "and": "True if both are. The second is tested only if the first is true.",
    "or": "True if either is. The second is tested only if the first is false.",
    "not": OPERATORS["not"].about,
}
_MARKS = {
    "_": "Matches anything, and binds nothing.",
    "...": "In a pattern, the other keys or a run of items. In a body, splices them in.",
    "=>": "What the pattern on its left matches becomes the body on its right.",
    **{name: each.about for name, each in OPERATORS.items() if not name.isalpha()},
}


class Rule(NamedTuple):
    number: int
    tokens: list[Token]

    @property
    def label(self) -> str | None:
        first, *rest = self.tokens[:2]
        is_label = first.kind in ("name", "string") and rest and rest[0].kind == ":"
        return first.text.strip('"') if is_label else None

    @property
    def pattern(self) -> list[Token]:
        depth, start = 0, 0 if self.label is None else 2
        for at, token in enumerate(self.tokens[start:], start):
            depth += (token.kind in OPENERS) - (token.kind in CLOSERS)
            if token.kind == "=>" or (token.text == "when" and depth <= 0):
                return self.tokens[start:at]
        return self.tokens[start:]

    def span(self, source: Source) -> Span:
        return source.span(self.tokens[0].start, self.tokens[-1].end)

    def sketch(self, source: Source) -> str:
        first = self.pattern[0] if self.pattern else self.tokens[0]
        text = " ".join(source.text[first.start : self.tokens[-1].end].split())
        return text if len(text) <= _SKETCH_WIDTH else text[:_SKETCH_WIDTH] + "..."


def _rules(source: Source) -> Iterator[Rule]:
    return (Rule(*each) for each in enumerate(rule_tokens(source.text), 1))


def _rule_at(source: Source, offset: int) -> Rule | None:
    """The rule around the offset, or the one whose line it ends."""
    for rule in _rules(source):
        if rule.tokens[0].start > offset:
            break
        is_open = sum((it.kind in OPENERS) - (it.kind in CLOSERS) for it in rule.tokens) > 0
        if is_open or "\n" not in source.text[rule.tokens[-1].end : offset]:
            return rule
    return None


def _token_at(rule: Rule, offset: int) -> int | None:
    """A variable counts up to its very end, where the cursor is left after typing it."""
    for at, token in enumerate(rule.tokens):
        if token.start <= offset < token.end + (token.kind == "variable"):
            return at
    return None


def hover(source: Source, offset: int) -> Hover | None:
    rule = _rule_at(source, offset)
    if rule is None or (at := _token_at(rule, offset)) is None:
        return None
    token, following = rule.tokens[at], [each.kind for each in rule.tokens[at + 1 : at + 2]]
    span = source.span(token.start, token.end)
    if token.kind == "variable":
        return Hover(span, token.text, _about_variable(rule, token.text))
    if token.text in FUNCTIONS and following == ["("]:
        return Hover(span, signature(token.text), FUNCTIONS[token.text].about)
    if (about := (_WORDS | _MARKS).get(token.text)) and following != [":"]:
        return Hover(span, token.text, about)
    return Hover(rule.span(source), rule.sketch(source), rule_name(rule.number, rule.label))


def _about_variable(rule: Rule, text: str) -> str:
    pattern = rule.pattern
    sites = [at for at, each in enumerate(pattern) if each.text == text]
    if not sites:
        return "Unbound: the pattern has no such variable."
    first = sites[0]
    before = [each.text for each in pattern[max(first - 2, 0) : first]]
    if before[-1:] == ["..."]:
        place = "the other keys or items"
    elif [each.kind for each in pattern[first + 1 : first + 2]] == [":"]:
        place = "the first key with which the rule matches"
    elif len(before) == 2 and before[1] == ":":
        place = f"the value of {before[0][:_SKETCH_WIDTH]}"
    else:
        place = "an item of a list" if first else "the whole value"
    repeated = f" Its {len(sites)} places in the pattern must hold equal values."
    return f"Bound to {place}.{repeated * (len(sites) > 1)}"


def definition(source: Source, offset: int) -> Span | None:
    """Where the pattern first binds the variable at `offset`."""
    rule = _rule_at(source, offset)
    if rule is None or (at := _token_at(rule, offset)) is None:
        return None
    wanted = rule.tokens[at]
    sites = (each for each in rule.pattern if each[:2] == ("variable", wanted.text))
    return next((source.span(each.start, each.end) for each in sites), None)


def completions(source: Source, offset: int) -> list[Completion]:
    rule = _rule_at(source, offset)
    line = source.text[source.text.rfind("\n", 0, offset) + 1 : offset]
    last = [each for each in tokens(line + "x") if each.end > len(line)]
    if rule is None or (last and last[0].kind in ("comment", "string")):
        return []
    pattern = rule.pattern
    names = (
        it.text for it in pattern if it.kind == "variable" and it.end != offset and it.text[1:]
    )
    offers = [Completion(name, "variable", "bound by the pattern") for name in dict.fromkeys(names)]
    if pattern and pattern[-1] is rule.tokens[-1]:
        return [*offers, Completion("when", "keyword", _WORDS["when"])]
    if pattern and offset <= pattern[-1].end:
        return offers
    offers += [Completion(name, "function", signature(name)) for name in FUNCTIONS]
    return offers + [Completion(word, "keyword", _WORDS[word]) for word in ("and", "or", "not")]


def symbols(source: Source) -> list[Symbol]:
    return [
        Symbol(
            rule.label or f"rule {rule.number}", "function", rule.span(source), rule.sketch(source)
        )
        for rule in _rules(source)
    ]
