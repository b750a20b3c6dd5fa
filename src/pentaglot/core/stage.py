"""What a language may add to the playground, beyond the `views` of its service.

A language that has any of it defines `Stage` in its `tooling/stage.py`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.core.service import LanguageService, View
from pentaglot.core.source import Source


class Screen(ABC):
    """The page, as a running program sees it."""

    width: int | None = None  # the room for a picture, in pixels

    @abstractmethod
    def warn(self, diagnostic: Diagnostic) -> None: ...

    @abstractmethod
    def print(self, title: str, text: str) -> bool:
        """Adds to a view at once, from any thread. False when that view can take no more."""

    @abstractmethod
    def remove(self, title: str) -> None:
        """Takes away a view that was printed."""

    @abstractmethod
    def require(self, parts: Sequence[str]) -> None:
        """Waits, outside the program's limits, until `Stage.prepare` has been run for each."""


class Cell(NamedTuple):
    label: str
    query: str  # what choosing it explores
    hint: str = ""
    chosen: bool = False


class Grid(NamedTuple):
    title: str
    columns: int
    cells: Sequence[Cell]


class Finding(NamedTuple):
    facts: str
    picture: str  # SVG
    code: str  # for the user to insert in the program
    grids: Sequence[Grid]


class Explorer(NamedTuple):
    """A pane in which to look things up, by typing or by choosing a cell."""

    prompt: str
    first_query: str
    find: Callable[[str], Finding]


class Stage:
    def views(
        self, service: LanguageService, source: Source, input: Source, screen: Screen
    ) -> Iterable[View]:
        return service.views(source, input, screen.warn)

    def prepare(self, part: str) -> None:
        """Builds and caches a part of the language's runtime. It runs none of the user's code."""
        raise NotImplementedError(part)

    def explorers(self) -> Mapping[str, Explorer]:
        """By title."""
        return {}


def stage_of(language: str) -> Stage:
    module = f"pentaglot.{language}.tooling.stage"
    stage: Stage = import_module(module).Stage() if find_spec(module) else Stage()
    return stage
