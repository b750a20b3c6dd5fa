"""Seq in the playground: output as it is printed, and a runtime that is built apart."""

from collections.abc import Iterable

from pentaglot.core import stage
from pentaglot.core.service import LanguageService, View
from pentaglot.core.source import Source


class Stage(stage.Stage):
    def views(
        self, service: LanguageService, source: Source, input: Source, screen: stage.Screen
    ) -> Iterable[View]:
        from pentaglot.seq.tooling.editor.playground import play

        return play(source, input, screen)

    def prepare(self, part: str) -> None:
        from pentaglot.seq.tooling.editor.playground import build_unit

        build_unit(part)
