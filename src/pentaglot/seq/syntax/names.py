"""Decides which words are names that `:>` has bound, and which of those each quotation takes."""

from collections import ChainMap
from dataclasses import replace

from pentaglot.seq.syntax import tree

_Free = dict[tree.Local, None]


def resolve_names(body: tree.Body) -> tree.Body:
    return _resolve(body, ChainMap(), {})


def _resolve(body: tree.Body, around: ChainMap[str, tree.Local], used: _Free) -> tree.Body:
    """Adds to `used` the names from `around` that the body uses."""
    scope, terms, bound = around.new_child(), [], list[tree.Local]()
    for term in body:
        match term:
            case tree.Bind():
                scope.update((local.name, local) for local in term.locals)
                bound += term.locals
            case tree.Word() if term.name in scope:
                term = tree.Name(scope[term.name], term.span)
            case tree.Quotation():
                free: _Free = {}
                term = tree.Quotation(_resolve(term.body, scope, free), term.span, tuple(free))
                used |= free
            case tree.If(when_true, when_false):
                yes, no = _resolve(when_true, scope, used), _resolve(when_false, scope, used)
                term = tree.If(yes, no, term.span)
            case tree.Match():
                arms = (replace(arm, body=_resolve(arm.body, scope, used)) for arm in term.arms)
                term = tree.Match(tuple(arms), term.span)
        if isinstance(term, tree.Name):
            used[term.local] = None
        terms.append(term)
    for local in bound:
        used.pop(local, None)
    return tuple(terms)
