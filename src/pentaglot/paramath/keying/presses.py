"""The keys to press for each entry."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pentaglot.paramath.graph.nodes import ANS
from pentaglot.paramath.keying.entries import Entry, Statement, operations_in
from pentaglot.paramath.keying.keypad import Keypad


class Presses(NamedTuple):
    entry: Entry
    keys: list[str]
    enters: int  # further presses of the enter key, which run the rest of a loop
    afterwards: list[str]

    @property
    def total(self) -> int:
        return len(self.keys) + self.enters + len(self.afterwards)


def keyed(keypad: Keypad, entry: Entry) -> Presses:
    model, last = keypad.model, entry.statements[-1]
    keys: list[str] = []
    for index, statement in enumerate(entry.statements, 1):
        tokens = keypad.tokens(statement.node)
        at_the_end = index == len(entry.statements)
        while (
            model.closes_brackets and tokens[-1] == "close" and (at_the_end or _stores(statement))
        ):
            tokens.pop()
        for presses in map(keypad.presses, tokens):
            if keys[-1:] == presses[:1] and presses[0] in model.cycling_keys:
                keys += keypad.presses("right")
            keys += presses
        if statement.target and _stores(statement):
            keys += model.keys["store"].split()
            letter = [keypad.shown(statement.target)]
            keys += letter if model.store_enters else keypad.presses(statement.target)
        if not at_the_end:
            keys += keypad.presses("colon")
    if not (model.store_enters and _stores(last)):
        keys += keypad.presses("enter")
    each_pass = len(entry.statements) if model.colon_pauses else 1
    return Presses(entry, keys, entry.times * each_pass - 1, [])


def _stores(statement: Statement) -> bool:
    return statement.target not in (None, ANS)


def all_keyed(keypad: Keypad, entries: Sequence[Entry], places: int = 0) -> Iterator[Presses]:
    """`Rnd` rounds to the decimals on display, so `places` of them are fixed while it is used."""
    fixed, previous = False, None
    for index, entry in enumerate(entries, 1):
        presses, last = keyed(keypad, entry), entry.statements[-1]
        shape = [each[:2] for each in entry.statements]
        if previous and shape == [(None, last.node)] and last.node.text == ANS:
            presses = presses._replace(keys=[])  # it is on the display already
        elif shape == previous:
            presses = presses._replace(keys=keypad.presses("enter"))
        else:
            previous = shape
        if not fixed and keypad.model.has("rnd") and "rnd" in operations_in([entry]):
            fixed = True
            presses = presses._replace(
                keys=[*keypad.presses("fix"), str(places), *keyed(keypad, entry).keys]
            )
        is_read = last.target is None or (index == len(entries) and not last.hidden)
        if fixed and is_read and last.node.op != "rnd":
            fixed = False
            presses = presses._replace(afterwards=keypad.presses("norm"))
        yield presses
