"""The variables and labels of a rule file, and the call that is being typed."""

from collections.abc import Iterator

from pentaglot.core.editing import Mention, Signature, call_signature, open_call
from pentaglot.core.source import Source
from pentaglot.mu.rules.functions import FUNCTIONS, signature
from pentaglot.mu.syntax.dialects import is_rule_text
from pentaglot.mu.syntax.outline import Node, outline, rule_nodes
from pentaglot.mu.syntax.tokens import rule_tokens
from pentaglot.mu.tooling.text_editor import Rule


def mentions(source: Source) -> list[Mention]:
    found = _in_rule_text(source) if is_rule_text(source) else _in_projections(source)
    return sorted(found, key=lambda each: each.span.start)


def _in_rule_text(source: Source) -> Iterator[Mention]:
    for number, tokens in enumerate(rule_tokens(source.text)):
        rule = Rule(number, tokens)
        if rule.label:
            whole, quotes = source.span(tokens[0].start, tokens[0].end), tokens[0].kind == "string"
            span = source.span(whole.start + quotes, whole.end - quotes)
            yield Mention(span, "function", number, "file", True, whole)
        bound = {each.text: each for each in reversed(rule.pattern)}
        for at, token in enumerate(tokens):
            whole = source.span(token.start, token.end)
            if token.kind == "variable" and token.text[1:]:
                span, defines = (
                    whole._replace(start=token.start + 1),
                    bound.get(token.text) is token,
                )
                yield Mention(span, "variable", (number, token.text), "local", defines, whole)
            elif token.text in FUNCTIONS and [each.kind for each in tokens[at + 1 : at + 2]] == [
                "("
            ]:
                yield Mention(whole, "function", token.text, "built in")


def _in_projections(source: Source) -> Iterator[Mention]:
    for number, rule in enumerate(rule_nodes(outline(source))):
        if (label := rule.member("id")) and label.string:
            yield _quoted(label, Mention(label.span, "function", number, "file", True))
        bound = set[str]()
        for key in ("pattern", "body"):
            for name, site in part.sites() if (part := rule.member(key)) else ():
                written, defines = site.children[0], key == "pattern" and name not in bound
                bound.add(name)
                yield _quoted(
                    written, Mention(written.span, "variable", (number, name), "local", defines)
                )


def _quoted(string: Node, mention: Mention) -> Mention:
    inside = string.source.span(string.start + 1, max(string.end - 1, string.start + 1))
    return mention._replace(span=inside, within=string.span)


def call_at(source: Source, offset: int) -> Signature | None:
    before = source.text[:offset]
    *_, rule = [[], *rule_tokens(before)] if is_rule_text(source) else [[]]
    if (call := open_call((each.text for each in rule), FUNCTIONS)) is None:
        return None
    return call_signature(signature(call[0]), call[1], FUNCTIONS[call[0]].about)
