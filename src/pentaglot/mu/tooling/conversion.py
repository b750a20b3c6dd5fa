"""Turning either kind of rule file into the other. Comments become descriptions, and back."""

import re
from collections.abc import Iterator
from itertools import count

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error, warning
from pentaglot.core.limits import recursion_room
from pentaglot.core.source import Source
from pentaglot.mu.limits import MAX_RULE_NESTING
from pentaglot.mu.rules.forms import TooDeepError, clause_of
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.rules.text import beyond_projections
from pentaglot.mu.syntax.dialects import is_rule_text
from pentaglot.mu.syntax.reading import parse
from pentaglot.mu.syntax.tokens import NAME, tokens
from pentaglot.mu.syntax.tree import Form, ListForm, Literal, ObjectForm, Variable
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import dumps
from pentaglot.mu.tooling.formatter import format_source
from pentaglot.mu.tooling.lint import ignored_guards

_WIDTH = 100
_INDENT = "  "
_MAX_LEVELS = 20  # anything deeper stays on one line


def converted(source: Source, warn: Warn) -> str:
    rules = RuleSet.read(source)
    if is_rule_text(source):
        return _as_projections(source, rules)
    document = parse(source)
    for slip in ignored_guards(rules):
        warn(warning(f"{slip.message}, and becomes a comment", slip.span))
    with recursion_room(3 * MAX_RULE_NESTING):
        return "".join(f"{line}\n" for line in _as_text(document, rules))


def _as_projections(source: Source, rules: RuleSet) -> str:
    faults = [
        Diagnostic(
            f"{rule} cannot become a projection: it uses {obstacle[1]}",
            obstacle[0].span,
            help="a projection has only plain JSON and variables; keep this rule in a .mu file",
        )
        for rule in rules.rules
        if rule.clause and (obstacle := beyond_projections(rule.clause))
    ]
    if faults:
        raise PentaglotError(*faults)
    comments = [each for each in tokens(source.text) if each.kind == "comment"][::-1]

    def described(up_to: int) -> dict[str, str]:
        lines = []
        while comments and comments[-1].start <= up_to:
            lines.append(comments.pop().text[1:].strip())
        return {"description": "\n".join(lines)} if lines else {}

    entries = []
    for rule in rules.rules:
        span = rules.span(rule.number)
        line_end = source.text.find("\n", span.end) if span else -1
        about = described(len(source.text) if line_end < 0 else line_end)
        entries.append(({"id": rule.id} if rule.id is not None else {}) | about | rule.projection)
    left = described(len(source.text))
    return format_source(Source(dumps({"meta": left, "projections": entries} if left else entries)))


def _as_text(document: Mu, rules: RuleSet) -> Iterator[str]:
    entries = document
    if isinstance(document, dict):
        entries, meta = document["projections"], document.get("meta")
        others = {key: each for key, each in document.items() if key != "projections"}
        heading = list(_comments(others.pop("meta") if isinstance(meta, dict) else {}))
        heading += _comments(others)
        yield from [*heading, ""] if heading else []
    for rule, entry in zip(rules.rules, entries, strict=True):
        yield from _comments({k: v for k, v in entry.items() if k not in ("id", "pattern", "body")})
        try:
            yield rule_text(rule)
        except TooDeepError:
            message = f"{rule} is nested deeper than rule text's limit of {MAX_RULE_NESTING} levels"
            raise error(message, rules.span(rule.number)) from None
    if not entries:
        yield "# There are no rules."


def _comments(fields: dict[str, Mu]) -> Iterator[str]:
    for key, value in fields.items():
        text = value if type(value) is str else dumps(value)
        for line in (text if key == "description" else f"{key}: {text}").splitlines():
            yield f"# {line}".rstrip()


def rule_text(rule: Rule) -> str:
    """A projection as rule text."""
    clause = clause_of(rule)
    used = dict.fromkeys(rule.pattern.variables)
    spare = (name for at in count(1) if (name := f"v{at}") not in used)
    names = {name: name if re.fullmatch(r"\w+", name) else next(spare) for name in used}
    label = "" if rule.id is None else f"{_key(rule.id)}: "
    flat = _written(clause.pattern, names), _written(clause.body, names)
    if len(label + " => ".join(flat)) <= _WIDTH:
        return label + " => ".join(flat)
    start = label + _written(clause.pattern, names, 0, _WIDTH - len(label) - len(" => {")) + " => "
    return start + _written(clause.body, names, 0, _WIDTH - len(start.rpartition("\n")[2]))


def _written(form: Form, names: dict[str, str], level: int = _MAX_LEVELS, room: int = 0) -> str:
    if isinstance(form, Variable):
        return f"${names[form.name]}"
    if isinstance(form, Literal):
        return dumps(form.value)
    opener, closer = "[]" if isinstance(form, ListForm) else "{}"
    parts = [("", item) for item in form.parts()]
    if isinstance(form, ObjectForm):
        parts = [(f"{_key(key)}: ", part) for key, part in form.named.items()]
    flat = opener + ", ".join([key + _written(part, names) for key, part in parts]) + closer
    if len(flat) <= room or level >= _MAX_LEVELS or not parts:
        return flat
    margin = _INDENT * (level + 1)
    lines = [
        margin + key + _written(part, names, level + 1, _WIDTH - len(margin + key) - 1)
        for key, part in parts
    ]
    return f"{opener}\n" + ",\n".join(lines) + f"\n{_INDENT * level}{closer}"


def _key(key: str) -> str:
    return key if re.fullmatch(NAME, key) and key != "_" else dumps(key)
