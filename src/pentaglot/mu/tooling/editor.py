"""What an editor asks about a rule file. The text may be half written, and nothing is run."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from pentaglot.core.service import Completion, Hover, Symbol
from pentaglot.core.source import Source, Span
from pentaglot.mu.rules.rule import rule_name
from pentaglot.mu.syntax.outline import Node, outline, rule_nodes
from pentaglot.mu.syntax.writing import show_name, show_path

_SKETCH_WIDTH = 160
_SKETCH_LEVELS = 12

_RULE_KEYS = {
    "pattern": "What the rule matches: exactly this shape, with a variable matching anything.",
    "body": "What the value becomes, with each variable replaced by what it matched.",
    "id": "The rule's name in traces and messages.",
    "description": "What the rule is for. It has no effect on a run.",
}
_SEED_KEYS = {
    "projections": "The rules, in order. The first that matches is applied.",
    "meta": "The seed's name, version and description. It has no effect on a run.",
}
_VAR_KEY = {"var": 'A variable: {"var": "NAME"}.'}


class _Cursor(NamedTuple):
    """What is around an offset."""

    path: list[Node]
    rule: Node | None
    number: int
    part: Node | None  # the rule's pattern or body
    site: Node | None  # a variable site in that


def _cursor(source: Source, offset: int) -> _Cursor:
    root = outline(source)
    path = root.path_to(offset)
    around = set(path)
    for number, rule in enumerate(rule_nodes(root), 1):
        if rule in around:
            part = next(filter(around.__contains__, map(rule.member, ("pattern", "body"))), None)
            inside = path[path.index(part) :] if part and part.start <= offset else []
            site = next((node for node in inside if node.variable is not None), None)
            return _Cursor(path, rule, number, inside[0] if inside else None, site)
    return _Cursor(path, None, 0, None, None)


def hover(source: Source, offset: int) -> Hover | None:
    cursor = _cursor(source, offset)
    if cursor.rule and cursor.site:
        return _variable_hover(cursor.rule, cursor.site)
    node = cursor.path[-1]
    if node.key and offset < node.key.end and not cursor.part:
        keys = _keys_of(cursor.path[-2], cursor)
        if (key := node.key.string) in keys:
            return Hover(node.key.span, f'"{key}"', keys[key or ""])
    if cursor.rule is None:
        return None
    about = _text(cursor.rule, "description")
    name = rule_name(cursor.number, _text(cursor.rule, "id"))
    return Hover(cursor.rule.span, _summary(cursor.rule), f"{name}: {about}" if about else name)


def definition(source: Source, offset: int) -> Span | None:
    """Where the pattern first binds the variable at `offset`."""
    cursor = _cursor(source, offset)
    if cursor.rule is None or cursor.site is None:
        return None
    site = _first_site(cursor.rule, cursor.site.variable)
    return site.span if site else None


def completions(source: Source, offset: int) -> list[Completion]:
    cursor = _cursor(source, offset)
    containers = [node for node in cursor.path if node.opener in ("[", "{") and node.start < offset]
    if not containers or containers[-1].opener != "{":
        return []
    holder, node = containers[-1], cursor.path[-1]
    in_value = node is not holder and node.key is not None and node.start <= offset
    if in_value:
        if not (cursor.rule and cursor.site):
            return []
        pattern = cursor.rule.member("pattern")
        names = [name for name, site in pattern.sites() if site is not holder] if pattern else []
        return [
            Completion(n, "variable", "bound by the pattern") for n in dict.fromkeys(names) if n
        ]
    present = {each.key.string for each in holder.children if each.key and each is not node}
    keys = _VAR_KEY if cursor.part and not present else _keys_of(holder, cursor)
    return [Completion(key, "keyword", about) for key, about in keys.items() if key not in present]


def symbols(source: Source) -> list[Symbol]:
    return [
        Symbol(_text(rule, "id") or f"rule {number}", "function", rule.span, _summary(rule))
        for number, rule in enumerate(rule_nodes(outline(source)), 1)
        if rule.opener == "{"
    ]


def _keys_of(holder: Node, cursor: _Cursor) -> dict[str, str]:
    if holder is cursor.rule:
        return _RULE_KEYS
    return _SEED_KEYS if holder is cursor.path[0] else {}


def _variable_hover(rule: Node, site: Node) -> Hover:
    name = site.variable or ""
    pattern, first = rule.member("pattern"), _first_site(rule, name)
    if pattern is None or first is None:
        return Hover(site.span, _sketch(site), "Unbound: the pattern has no such variable.")
    down = pattern.path_to(first.start)
    keys = [
        (node.key.string or "") if node.key else parent.children.index(node)
        for parent, node in pairwise(down[: down.index(first) + 1])
    ]
    place = f"the part at {show_path(keys)[-_SKETCH_WIDTH:]}" if keys else "the whole value"
    count = Counter(each for each, _ in pattern.sites())[name]
    repeated = f" Its {count} places in the pattern must hold equal values." if count > 1 else ""
    return Hover(site.span, _sketch(site), f"Bound to {place}.{repeated}")


def _first_site(rule: Node, name: str | None) -> Node | None:
    pattern = rule.member("pattern")
    return next((site for each, site in pattern.sites() if each == name), None) if pattern else None


def _text(rule: Node, key: str) -> str | None:
    node = rule.member(key)
    return node.string if node else None


def _summary(rule: Node) -> str:
    parts = map(rule.member, ("pattern", "body"))
    return " → ".join(_sketch(part) if part else "?" for part in parts)


def _sketch(node: Node, levels: int = _SKETCH_LEVELS) -> str:
    """The node in short, with `$x` for a variable."""
    if (name := node.variable) is not None:
        return f"${show_name(name)}"
    if node.opener not in ("[", "{"):
        text = node.span.text
    elif not levels:
        return "..."
    else:
        text = ""
        for child in node.children:
            key = f"{child.key.span.text}: " if child.key else ""
            text += f"{', ' if text else ''}{key}{_sketch(child, levels - 1)}"
            if len(text) > _SKETCH_WIDTH:
                break
        text = f"[{text}]" if node.opener == "[" else f"{{{text}}}"
    return text if len(text) <= _SKETCH_WIDTH else text[:_SKETCH_WIDTH] + "..."
