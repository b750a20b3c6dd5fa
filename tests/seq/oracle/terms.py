"""The generated programs' terms. A word is a str; a literal is an int, float, bool or Text."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Text:
    value: str


@dataclass(frozen=True)
class Quote:
    body: list
    captures: int = 0


@dataclass(frozen=True)
class If:
    yes: list
    no: list
    keywords: bool


@dataclass(frozen=True)
class Match:
    arms: dict  # tag -> (the fields that it names, or None for all; its body)


@dataclass(frozen=True)
class Bind:
    names: list


@dataclass(frozen=True)
class Detour:
    """Source that must give back the value on top just as it was."""

    source: str


UNIONS = {
    "Shape": {
        "Dot": {},
        "Line": {"size": "Float"},
        "Fork": {"name": "String", "rest": "Shape", "n": "Int"},
    },
    "Vec": {"Vec": {"x": "Float", "y": "Float"}},
    "Maybe": {"No": {}, "One": {"v": "Int"}, "Two": {"on": "Bool", "text": "String"}},
    "Log": {"Log": {"items": ("List", "Int"), "at": "Vec", "rows": ("Map", ("List", "Float"))}},
    "Book": {"Book": {"n": "Int", "log": "Log", "last": "Maybe", "title": "String"}},
}
SHAPES = {tag: fields for variants in UNIONS.values() for tag, fields in variants.items()}


def source_of(terms):
    return " ".join(map(_source, terms))


def _source(term):
    match term:
        case bool():
            return str(term).lower()
        case Text(value):
            return f'"{value}"'
        case Bind(names):
            return f":> {names[0]}" if len(names) == 1 else f":> ( {' '.join(names)} )"
        case Detour(source):
            return source
        case Quote(body):
            return f"[ {source_of(body)} ]"
        case If(yes, no, True):
            # `not not` keeps the keyword from following a `]`, where it would be the combinator.
            return f"not not if {source_of(yes)} else {source_of(no)} then\n"
        case If(yes, no):
            return f"[ {source_of(yes)} ] [ {source_of(no)} ] if\n"
        case Match(arms):
            return f"match {' '.join(_arm(tag, *arm) for tag, arm in arms.items())} end\n"
    return str(term)


def _arm(tag, names, body):
    bindings = "" if names is None else f"{{ {' '.join(f'>{name}' for name in names)} }}"
    return f"{tag} {bindings} -> {source_of(body)}"
