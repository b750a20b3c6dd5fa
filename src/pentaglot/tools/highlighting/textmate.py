"""TextMate grammars, made from the lexers' own rules so that the two cannot drift apart."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pygments import token
from pygments.lexer import default, include, words

from pentaglot.tools.highlighting.common import Groups, Lexer, TokenType

# Each is a scope that themes know. A type that is not here has its parent's.
_SCOPES = {
    token.Comment: "comment.line",
    token.Comment.Preproc: "keyword.control.directive",
    token.Keyword: "keyword.control",
    token.Keyword.Constant: "constant.language",
    token.Keyword.Namespace: "keyword.control.import",
    token.Keyword.Pseudo: "variable.language",
    token.Keyword.Type: "support.type",
    token.Name.Attribute: "variable.other.property",
    token.Name.Builtin: "support.function",
    token.Name.Builtin.Pseudo: "variable.language",
    token.Name.Class: "entity.name.type",
    token.Name.Constant: "constant.language",
    token.Name.Function: "entity.name.function",
    token.Name.Label: "entity.name.function",
    token.Name.Namespace: "entity.name.namespace",
    token.Name.Tag: "support.type.property-name",
    token.Name.Variable: "variable.other",
    token.Number: "constant.numeric",
    token.Operator: "keyword.operator",
    token.Operator.Word: "keyword.operator.expression",
    token.Punctuation: "punctuation",
    token.String: "string.quoted",
    token.String.Escape: "constant.character.escape",
    token.String.Symbol: "constant.language.symbol",
}

Pattern = dict[str, Any]


class _Rule(NamedTuple):
    regex: str
    action: TokenType | Groups
    next_state: str = ""


def scope_of(kind: TokenType) -> str:
    return next((_SCOPES[each] for each in reversed(kind.split()) if each in _SCOPES), "")


def grammar(lexer: type[Lexer]) -> Pattern:
    """A lexer may push one state or pop one, and each rule must stay within a line."""
    translator = _Translator(lexer)
    repository = {state: {"patterns": translator.patterns(state)} for state in lexer.tokens}
    return {
        "name": lexer.name,
        "scopeName": f"source.{lexer.aliases[0]}",
        "patterns": repository.pop("root")["patterns"],
        "repository": repository,
    }


class _Translator:
    def __init__(self, lexer: type[Lexer]) -> None:
        self.states, self.language = lexer.tokens, lexer.aliases[0]

    def rules(self, state: str) -> Iterator[_Rule]:
        for rule in self.states[state]:
            if isinstance(rule, include):
                yield from self.rules(rule)
            elif isinstance(rule, default):
                yield _Rule("", token.Text, rule.state)
            else:
                yield _Rule(_regex(rule[0]), *rule[1:])

    def patterns(self, state: str) -> list[Pattern]:
        return [
            self.pattern(rule, state) for rule in self.rules(state) if rule.next_state != "#pop"
        ]

    def pattern(self, rule: _Rule, state: str) -> Pattern:
        if not rule.next_state:
            return {"match": rule.regex, "captures": self.captures(rule)}
        inner = state if rule.next_state == "#push" else rule.next_state
        closers = [each for each in self.rules(inner) if each.next_state == "#pop"]
        ends = [f"({each.regex})" for each in closers if each.regex]
        if not all(each.regex for each in closers):  # it also ends where nothing else matches
            others = (each.regex for each in self.rules(inner) if each.regex)
            ends.append(f"(?!{'|'.join(others)})(?=.)")
        return {
            "begin": rule.regex,
            "beginCaptures": self.captures(rule),
            "end": "|".join(ends),
            "endCaptures": self.named([each.action for each in closers if each.regex], 1),
            "patterns": [{"include": f"#{inner}"}],
        }

    def captures(self, rule: _Rule) -> Pattern:
        if isinstance(rule.action, Groups):
            return self.named(list(rule.action.kinds), 1)
        return self.named([rule.action], 0)

    def named(self, kinds: list[Any], first: int) -> Pattern:
        scopes = enumerate(map(scope_of, kinds), first)
        return {
            str(group): {"name": f"{scope}.{self.language}"} for group, scope in scopes if scope
        }


def _regex(written: str | words) -> str:
    if isinstance(written, str):
        return written
    longest_first = sorted(written.words, key=len, reverse=True)
    return f"{written.prefix}(?:{'|'.join(map(re.escape, longest_first))}){written.suffix}"
