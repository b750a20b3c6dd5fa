"""Rules, read from a list, a seed or rule text, and checked before any of them runs."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from pentaglot.core.decoding import read_source
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn
from pentaglot.core.hints import near_name
from pentaglot.core.limits import MAX_SHOWN_DIAGNOSTICS
from pentaglot.core.source import Source, Span
from pentaglot.mu.limits import MAX_LOCATED_CHARACTERS, MAX_SOURCE_BYTES
from pentaglot.mu.rules.rule import HINTED_NAMES, Rule, rule_name, term_of, what_is_bound
from pentaglot.mu.syntax.dialects import is_rule_text
from pentaglot.mu.syntax.reading import parse
from pentaglot.mu.syntax.values import Mu, kind_of
from pentaglot.mu.syntax.writing import preview

if TYPE_CHECKING:
    from pentaglot.mu.syntax.outline import Node

_RULE_SHAPE = 'a rule is {"pattern": ..., "body": ...}'
_FILE_SHAPE = 'a rule file is a list of rules, or a seed: {"projections": [...]}'


class RuleSet:
    """Well-formed rules in order. Raises PentaglotError with every fault if they are not."""

    def __init__(self, document: Mu, source: Source | None = None, *, lone: bool = False) -> None:
        """`source` is the document's text or, if `lone`, the text of its only rule."""
        self._source = source
        self._lone = lone
        self.text = ""  # of the file that the rules are all of, if there is one
        self.rules: list[Rule] = []
        faults: list[Diagnostic] = []
        self.entries = self._entries(document)  # the projections, with all their keys
        for number, entry in enumerate(self.entries, 1):
            if type(entry) is dict and "pattern" in entry and "body" in entry:
                rule = Rule(number, _id(entry), term_of(entry["pattern"]), term_of(entry["body"]))
                self.rules.append(rule)
                if rule.pattern.variables or rule.body.variables:
                    faults += self._variable_faults(rule)
            else:
                faults.append(self._malformed(number, entry))
            if len(faults) > MAX_SHOWN_DIAGNOSTICS:
                break
        if faults:
            raise PentaglotError(*faults)

    @classmethod
    def of(cls, rules: list[Rule]) -> RuleSet:
        """Rules that are already checked."""
        made = cls([])
        made.rules = rules
        return made

    @classmethod
    def read(cls, source: Source) -> RuleSet:
        if is_rule_text(source):
            from pentaglot.mu.rules.text import read_rules

            made = cls.of(read_rules(source))
        else:
            made = cls(parse(source, hint=_FILE_SHAPE), source)
        made.text = source.text
        return made

    @classmethod
    def load(cls, path: str | os.PathLike[str], warn: Warn | None = None) -> RuleSet:
        return cls.read(read_source(path, warn, MAX_SOURCE_BYTES))

    def span(self, number: int, part: str | None = None) -> Span | None:
        """Where a rule, or its "pattern" or "body", is written."""
        if clause := self.rules[number - 1].clause:
            return {None: clause, "pattern": clause.pattern, "body": clause.body}[part].span
        return self._json_span(number, part)

    def node(self, number: int, part: str | None = None) -> Node | None:
        """The same in a file of projections."""
        if not self._nodes:
            return None
        return self._nodes[number - 1].member(part) if part else self._nodes[number - 1]

    def _json_span(self, number: int, part: str | None = None) -> Span | None:
        node = self.node(number, part)
        return node.span if node else None

    @cached_property
    def _root(self) -> Node | None:
        from pentaglot.mu.syntax.outline import outline

        if self._source is None or len(self._source.text) > MAX_LOCATED_CHARACTERS:
            return None
        return outline(self._source)

    @cached_property
    def _nodes(self) -> list[Node]:
        from pentaglot.mu.syntax.outline import rule_nodes

        if self._root is None:
            return []
        return [self._root] if self._lone else rule_nodes(self._root)

    def _entries(self, document: Mu) -> list[Mu]:
        is_seed = type(document) is dict and "projections" in document
        entries = document["projections"] if is_seed else document
        if type(entries) is list:
            return entries
        node, help = self._root, _FILE_SHAPE
        if is_seed:
            message = f'"projections" must be a list of rules, not {kind_of(entries)}'
            node = node and node.member("projections")
        else:
            message = f"expected rules, found {kind_of(document)}"
            if type(document) is dict and "pattern" in document:
                help = "even a single rule goes in a list: put [ and ] around it"
            elif type(document) is dict and (near := _near_key("projections", document)):
                help = f'rename {preview(near)} to "projections"'
        raise PentaglotError(Diagnostic(message, node.span if node else None, help=help))

    def _malformed(self, number: int, entry: Mu) -> Diagnostic:
        if type(entry) is not dict:
            message = f"rule {number} must be an object, not {kind_of(entry)}"
            return Diagnostic(message, self._json_span(number), help=_RULE_SHAPE)
        missing = [key for key in ("pattern", "body") if key not in entry]
        near = _near_key(missing[0], entry)
        return Diagnostic(
            f"{rule_name(number, _id(entry))} has no "
            + " and no ".join(f'"{key}"' for key in missing),
            self._json_span(number),
            help=f'rename {preview(near)} to "{missing[0]}"' if near else _RULE_SHAPE,
        )

    def _variable_faults(self, rule: Rule) -> Iterator[Diagnostic]:
        bound = set(rule.pattern.variables)
        if "" not in bound and bound.issuperset(rule.body.variables):
            return
        for part, term in (("pattern", rule.pattern), ("body", rule.body)):
            node = self.node(rule.number, part)
            spans = {name: site.span for name, site in list(node.sites())[::-1]} if node else {}
            for name in dict.fromkeys(term.variables):
                if not name:
                    yield Diagnostic(f"{rule} has a variable with no name", spans.get(name))
                elif name not in bound:
                    yield Diagnostic(
                        f"unbound variable `{name}` in the body of {rule}",
                        spans.get(name),
                        "the pattern does not bind this",
                        what_is_bound(name, bound),
                    )


def _id(entry: Mu) -> str | None:
    name = entry.get("id")
    return name if name is None or type(name) is str else preview(name)


def _near_key(wanted: str, entry: Mu) -> str | None:
    keys = {key.lower(): key for key in entry} if len(entry) <= HINTED_NAMES else {}
    return keys.get(near_name(wanted, keys) or "")
