"""A plan as text: in the two-line format, as the display shows it, or as presses."""

from collections.abc import Callable, Iterator

from pentaglot.core.wording import counted
from pentaglot.paramath.calculator.notation import Notation
from pentaglot.paramath.calculator.schedule import Line
from pentaglot.paramath.graph.nodes import Node
from pentaglot.paramath.keying.entries import Entry
from pentaglot.paramath.keying.keypad import Keypad
from pentaglot.paramath.keying.plan import Plan
from pentaglot.paramath.keying.presses import Presses
from pentaglot.paramath.limits import MAX_OUTPUT_CHARACTERS

_FEW_ENTERS = 3


class Writer:
    def __init__(self, plan: Plan, keypad: Keypad, as_displayed: bool) -> None:
        self._plan = plan
        self._keypad = keypad
        self._name: Callable[[str], str] = keypad.shown if as_displayed else str
        self._text: Callable[[Node], str] = keypad.text if as_displayed else _plain

    def lines(self) -> list[Line]:
        """Every statement in the order run, so those of a loop once for each pass."""
        lines = []
        for entry in self._plan.entries:
            once = [Line(s.target, self._text(s.node), s.hidden, s.span) for s in entry.statements]
            lines += once * entry.times
        return lines

    def text(self) -> str:
        return "".join(
            f"{self._label(entry)}\n{' : '.join(self._text(s.node) for s in entry.statements)}\n"
            for entry in self._plan.entries
        )

    def keys(self) -> str:
        lines = [
            f"{self._label(p.entry)}\n{'  '.join(self._parts(p))}\n" for p in self._plan.presses
        ]
        total = counted(self._plan.total, "key press", "key presses")
        return "".join([*lines, f"{total} on the {self._keypad.model.title}\n"])

    def _parts(self, presses: Presses) -> Iterator[str]:
        enter = self._keypad.model.keys["enter"]
        few = presses.enters <= _FEW_ENTERS
        yield " ".join(presses.keys + [enter] * presses.enters * few) or "[on the display]"
        if not few:
            yield f"[then {enter} {presses.enters:,} more times]"
        if presses.afterwards:
            yield " ".join(presses.afterwards)

    def _label(self, entry: Entry) -> str:
        names = [self._name(each.target) if each.target else "None" for each in entry.statements]
        return f"to {', '.join(names + [f'{entry.times} times'] * (entry.times > 1))}:"


def _plain(node: Node) -> str:
    return Notation().write(node, {}, MAX_OUTPUT_CHARACTERS) or ""
