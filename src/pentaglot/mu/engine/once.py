"""One pass, outermost first: a node is rewritten at most once, and nothing that a body built is.

A body is built with marks on its own parts. What has no mark was carried in by a variable.
"""

from collections.abc import Container, Iterator, Mapping
from functools import partial
from typing import Any

from pentaglot.mu.engine.reports import SHOWN_KEYS, show_place
from pentaglot.mu.engine.run import Run
from pentaglot.mu.rules.applying import bindings_for, body_for
from pentaglot.mu.rules.extended import Extension
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.syntax.tree import Form, ListForm, ObjectForm, Variable
from pentaglot.mu.syntax.values import CONTAINERS, Mu, is_var, members


class _Marked:
    """A value that is not to be rewritten. Its items are visited only if it is `open`."""

    __slots__ = ("open", "value")

    def __init__(self, value: Mu, open: bool) -> None:
        self.value = value
        self.open = open


def rewrite_once(value: Mu, run: Run, matchable: Container[type]) -> Mu:
    stack: list[tuple[Mu, Iterator[tuple[Any, Mu]], Mu, Any]] = []
    node: Mu = [value]
    rest, copy = members(node), None
    key: Any = 0
    run.place = lambda: show_place([each[-1] for each in stack[-SHOWN_KEYS:]] + [key], len(stack))
    while True:
        for key, child in rest:
            result, entering = child, True
            if type(child) in matchable and (rule := run.machine.select(child)):
                result = _fire(rule, child, run)
            if type(result) is _Marked:
                result, entering = result.value, result.open
            if entering and type(result) in CONTAINERS:
                stack.append((node, rest, copy, key))
                node, rest, copy = result, members(result), None
                break
            if result is not child:
                copy = copy or node.copy()
                copy[key] = result
        else:
            result = copy or node
            if not stack:
                return result[0]
            node, rest, copy, key = stack.pop()
            if result is not node[key]:
                copy = copy or node.copy()
                copy[key] = result


def _fire(rule: Rule, value: Mu, run: Run) -> _Marked:
    bindings = bindings_for(rule, value)
    assert bindings is not None
    if rule.extension:
        made = _marked_form(rule.extension, value, rule.extension.clause.body, bindings)
    else:
        made = _marked_term(rule.body.value, value, bindings)
    run.advance(value, body_for(rule, bindings) if run.trace else None)
    return made if type(made) is _Marked else _Marked(made, open=True)


def _marked_term(body: Mu, whole: Mu, bindings: Mapping[str, Mu]) -> Mu:
    holder = [body]
    unfinished = [holder]
    while unfinished:
        container = unfinished.pop()
        for key, part in members(container):
            if is_var(part):
                carried = bindings[part["var"]]
                container[key] = _Marked(carried, open=True) if carried is whole else carried
            elif type(part) in CONTAINERS:
                unfinished.append(part.copy())
                container[key] = _Marked(unfinished[-1], open=True)
            else:
                container[key] = _Marked(part, open=False)
    return holder[0]


def _marked_form(extension: Extension, whole: Mu, form: Form, bindings: Mapping[str, Mu]) -> Mu:
    if isinstance(form, Variable):
        carried = bindings[form.name]
        is_node = carried is not whole and form.name not in extension.rest_names
        return carried if is_node else _Marked(carried, open=True)
    if isinstance(form, ListForm | ObjectForm):
        part, spliced = partial(_marked_form, extension, whole), partial(_spliced, extension)
        return _Marked(extension.assemble(form, bindings, part, spliced), open=True)
    return _Marked(extension.evaluate(form, bindings), open=False)


def _spliced(extension: Extension, form: Form, bindings: Mapping[str, Mu]) -> Mu:
    value = extension.evaluate(form, bindings)
    if isinstance(form, Variable) or type(value) not in CONTAINERS:
        return value
    marked = value.copy()
    for key, item in members(value):
        marked[key] = _Marked(item, open=False)
    return marked
