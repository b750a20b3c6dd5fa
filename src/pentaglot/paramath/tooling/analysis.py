"""Everything that can be known about a program, however broken, without running its Python."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from importlib.util import find_spec

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, has_errors, warning
from pentaglot.core.extras import install_hint
from pentaglot.core.source import Source
from pentaglot.paramath.api import Listing, Program
from pentaglot.paramath.expansion.expand import Expander, Result
from pentaglot.paramath.models.choice import find_model
from pentaglot.paramath.syntax.parser import parse


class Analysis:
    def __init__(self, source: Source, strict: bool = False, model: str | None = None) -> None:
        self.module = parse(source)
        self._warnings: list[Diagnostic] = []
        chosen = find_model(model, self._warnings.append) if model else None
        self.expander = Expander("check", strict, self._warnings.append, chosen)
        self.results = self.expander.expand(self.module.body)

    @cached_property
    def diagnostics(self) -> list[Diagnostic]:
        found = [*self.module.errors, *self.expander.errors, *self._loose_ends()]
        if not has_errors(found) and isinstance(self.listing, PentaglotError):
            found += self.listing.diagnostics
        found += self._warnings
        return sorted(dict.fromkeys(found), key=lambda each: each.span.start if each.span else 0)

    @cached_property
    def listing(self) -> Listing | PentaglotError:
        """The lines, with its name in the place of each value that `:=` would give."""
        return self.listing_of(self.results)

    def listing_of(self, results: Sequence[Result]) -> Listing | PentaglotError:
        program = Program(self.module.source, self.expander, results, self._warnings.append)
        try:
            return program.listing()
        except PentaglotError as fault:
            return fault

    def _loose_ends(self) -> Iterator[Diagnostic]:
        if self.expander.out is not None and not self.expander.errors and not self.module.errors:
            yield warning("no `return` follows this `out`", self.expander.out.span)
        needs_sympy = next((each for each in self.results if each.settings.sympy), None)
        if needs_sympy and find_spec("sympy") is None:
            hint = install_hint("sympy")
            yield Diagnostic("//sympy needs sympy", needs_sympy.span, help=hint)
