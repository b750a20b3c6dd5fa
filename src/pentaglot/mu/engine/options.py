"""How a value is to be rewritten, and who is to be told."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from pentaglot.mu.limits import DEFAULT_MEMORY_MIB, DEFAULT_STEPS
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import preview, show_name

# One step; to a stall at the root; everywhere, outermost or innermost first; one pass.
Mode = Literal["step", "root", "outermost", "innermost", "once"]


class Options(NamedTuple):
    mode: Mode = "root"
    steps: int = DEFAULT_STEPS
    memory_mib: int = DEFAULT_MEMORY_MIB
    indent: int = 0


class Firing(NamedTuple):
    """One step of a trace."""

    step: int  # from 1
    rule: Rule
    bindings: dict[str, Mu]
    place: str  # where in the document, as in `.items[0]`; empty at the root
    result: Mu

    def __str__(self) -> str:
        place = f" at {self.place}" if self.place else ""
        bound = ", ".join(
            f"{show_name(name)} = {preview(it)}" for name, it in self.bindings.items()
        )
        return f"step {self.step}: {self.rule}{place}{': ' if bound else ''}{bound}"


Tracer = Callable[[Firing], None]


class Watchers(NamedTuple):
    """Who is told what, as a run goes on."""

    trace: Tracer | None = None
    firings: list[int] | None = None  # a count for each rule
    notice: Callable[[], None] | None = None  # called ever more rarely in a long run; it may raise


def mode_of(deep: bool, strategy: str | None, once: bool) -> Mode:
    """A strategy and a single pass both go inside the value, so they need no `deep`."""
    if strategy not in (None, "outermost", "innermost"):
        raise ValueError(f"there is no strategy {strategy!r}")
    if once and strategy == "innermost":
        raise ValueError("a single pass always goes outermost first")
    if once:
        return "once"
    if strategy == "innermost":
        return "innermost"
    return "outermost" if deep or strategy else "root"
