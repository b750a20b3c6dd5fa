"""Reads and checks a model's TOML file."""

import re
import tomllib
from collections.abc import Callable, Iterable
from functools import cache
from importlib.resources import files
from typing import Any

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.hints import did_you_mean, pasted_character
from pentaglot.core.source import Source, Span
from pentaglot.paramath.models.model import OPTIONAL_KEYS, Model

# The rounding forms hold for these digits, and for a doubt of this many between fewest and most.
_DIGITS = range(10, 26)
_DOUBT = 3
_WHOLE_NUMBERS = {
    "input": range(20, 1001),
    "number_stack": range(3, 101),
    "command_stack": range(4, 151),
    "largest_exponent": range(99, 1000),
}
_TABLES = ("keys", "display")


def built_in_text(name: str) -> str:
    return (files(__package__) / "data" / f"{name}.toml").read_text(encoding="utf-8")


@cache
def built_in(name: str) -> Model:
    return read_model(Source(built_in_text(name), f"{name}.toml"), name, str)


def read_model(source: Source, name: str, built_in_name: Callable[[str], str]) -> Model:
    reader = _Reader(source)
    own = reader.facts
    facts = tomllib.loads(built_in_text("defaults"))
    reader.known(own, [*facts, "like", "without", "digits"], "fact")
    if "like" in own:
        try:
            like = built_in_name(reader.text(own, "like"))
        except PentaglotError as fault:
            raise PentaglotError(fault.diagnostics[0]._replace(span=reader.place("like"))) from None
        _merge(facts, tomllib.loads(built_in_text(like)))
    reader.check_tables(facts)
    _merge(facts, {"title": name, **own})
    return reader.model(name, facts)


def _merge(facts: dict[str, Any], more: dict[str, Any]) -> None:
    for name, value in more.items():
        facts[name] = facts[name] | value if name in _TABLES else value


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        try:
            self.facts = tomllib.loads(source.text)
        except (ValueError, RecursionError) as fault:
            reason, _, where = str(fault).partition(" (at ")
            lines = source.text.split("\n")
            at = re.match(r"line (\d+), column (\d+)", where)
            line, column = (int(at[1]), int(at[2])) if at else (len(lines), 1)
            offset = sum(len(each) + 1 for each in lines[: line - 1]) + column - 1
            span = source.span(min(offset, len(source.text)))
            hint = pasted_character(lines[line - 1])
            raise error(f"{source.name} is not valid TOML: {reason}", span, help=hint) from None

    def place(self, name: str) -> Span | None:
        found = re.search(
            rf"""(?m)^[ \t]*\[?["']?({re.escape(name)})["']?[] \t]*(=|$)""", self._source.text
        )
        return self._source.span(*found.span(1)) if found else None

    def _refusal(self, name: str, expected: str) -> PentaglotError:
        return error(f"in {self._source.name}, `{name}` must be {expected}", self.place(name))

    def known(self, names: Iterable[str], allowed: list[str], kind: str) -> None:
        for name in names:
            if name not in allowed:
                hint = did_you_mean(name, allowed) or f"they are: {' '.join(allowed)}"
                message = f"in {self._source.name}, a model has no {kind} called '{name}'"
                raise error(message, self.place(name), help=hint)

    def text(self, table: dict[str, Any], name: str) -> str:
        value = table[name]
        if not isinstance(value, str) or not value.strip() or not value.isprintable():
            raise self._refusal(name, "one line of text in quotes")
        return value

    def _words(self, facts: dict[str, Any], name: str) -> list[str]:
        value = facts.get(name, [])
        words = value.replace(",", " ").split() if isinstance(value, str) else value
        if not isinstance(words, list) or not all(isinstance(each, str) for each in words):
            raise self._refusal(name, "a list of words in quotes")
        return words

    def check_tables(self, defaults: dict[str, Any]) -> None:
        if isinstance(self.facts.get("keys"), list):  # the keys that it has, by their names
            self.facts["keys"] = {name: name for name in self._words(self.facts, "keys")}
        for name in _TABLES:
            table = self.facts.get(name, {})
            if not isinstance(table, dict):
                raise self._refusal(name, f"a table, under `[{name}]`")
            named = [each for each in table if name == "display" or not _is_letter(each)]
            self.known(named, list(dict.fromkeys([*defaults[name], *OPTIONAL_KEYS])), "key")
            for key in table:
                self.text(table, key)

    def model(self, name: str, facts: dict[str, Any]) -> Model:
        for fact, allowed in _WHOLE_NUMBERS.items():
            if type(facts[fact]) is not int or facts[fact] not in allowed:
                raise self._refusal(fact, f"a whole number from {allowed[0]} to {allowed[-1]}")
        for fact, kind in Model.__annotations__.items():
            if kind is bool and not isinstance(facts[fact], bool):
                raise self._refusal(fact, "true or false")
        if type(facts["largest_angle"]) not in (int, float) or not facts["largest_angle"] >= 1000:
            raise self._refusal("largest_angle", "a number of radians, 1000 or more")
        if facts["last_digit"] not in ("rounded", "cut", "either"):
            raise self._refusal("last_digit", '"rounded", "cut" or "either"')
        letters = self._words(facts, "variables")
        if not all(map(_is_letter, letters)):
            raise self._refusal("variables", 'letters from A to Z, such as "A B C X Y M"')
        without = self._words(facts, "without")
        self.known(without, list(OPTIONAL_KEYS), "optional key")
        keys = {key.lower(): each for key, each in facts["keys"].items() if key not in without}
        if not {"fix", "norm"} <= keys.keys():
            keys.pop("rnd", None)
        checked = {
            "name": name,
            "title": self.text(facts, "title"),
            "digits": self._digits(facts.get("digits")),
            "variables": {letter.lower(): letter for letter in letters},
            "cycling_keys": tuple(self._words(facts, "cycling_keys")),
            "keys": keys,
            "unconfirmed": tuple(self._words(facts, "unconfirmed")),
        }
        return Model._make((facts | checked)[fact] for fact in Model._fields)

    def _digits(self, value: Any) -> tuple[int, ...]:
        if value == "doubles":
            return ()
        counts = value if isinstance(value, list) else [value]
        valid = counts and all(type(each) is int and each in _DIGITS for each in counts)
        if not valid or max(counts) - min(counts) > _DOUBT:
            raise self._refusal(
                "digits",
                f"a number from {_DIGITS[0]} to {_DIGITS[-1]}, two that are at most {_DOUBT} "
                'apart such as [12, 15], or "doubles"',
            )
        return tuple(sorted({min(counts), max(counts)}))


def _is_letter(name: str) -> bool:
    return len(name) == 1 and name.isascii() and name.isalpha()
