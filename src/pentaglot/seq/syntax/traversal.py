"""Going through a tree body by body, where `tree.walk` goes term by term."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from pentaglot.seq.syntax import tree


def inner_bodies(term: tree.Term) -> tuple[tree.Body, ...]:
    match term:
        case tree.Quotation():
            return (term.body,)
        case tree.If():
            return term.when_true, term.when_false
        case tree.Match():
            return tuple(arm.body for arm in term.arms)
    return ()


def bodies(body: tree.Body | None) -> Iterator[tree.Body]:
    """A body, and every body nested in it."""
    yield body or ()
    for term in tree.walk(body):
        yield from inner_bodies(term)


def words(body: tree.Body | None) -> Iterator[tree.Word]:
    return (term for term in tree.walk(body) if isinstance(term, tree.Word))


def renamed(body: tree.Body, names: Mapping[str, str]) -> tree.Body:
    """A copy in which the words with these names have their new ones."""

    def copy(term: tree.Term) -> tree.Term:
        match term:
            case tree.Word():
                return tree.Word(names.get(term.name, term.name), term.span)
            case tree.Quotation():
                return replace(term, body=renamed(term.body, names))
            case tree.If(when_true, when_false):
                return tree.If(renamed(when_true, names), renamed(when_false, names), term.span)
            case tree.Match():
                arms = (replace(arm, body=renamed(arm.body, names)) for arm in term.arms)
                return tree.Match(tuple(arms), term.span)
        return term

    return tuple(map(copy, body))
