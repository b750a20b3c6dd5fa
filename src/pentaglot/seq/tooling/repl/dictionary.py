"""The words and unions of a session. Calls always go to a word's latest definition."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache

from pentaglot.core import graphs
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, has_errors, warning
from pentaglot.core.source import Source
from pentaglot.seq.builtins import builtins
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.builtins.original import ORIGINAL_WORDS
from pentaglot.seq.loading.program import Program, load, public_names, std_file, std_modules
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.parser import parse
from pentaglot.seq.syntax.traversal import renamed, words
from pentaglot.seq.types.checker import CheckedProgram, check

_NO_SOURCE = Source("", "<repl>")


@cache
def _standard_words() -> dict[str, tree.Definition]:
    """They call each other by names that nobody can type, so redefining one breaks no other."""
    originals = [each for module in std_modules() for each in std_file(module).definitions]
    private = {each.name: f"std:._{each.name}" for each in originals}
    found = {}
    for each in originals:
        copy = replace(each, body=renamed(each.body or (), private))
        found[each.name] = found[private[each.name]] = copy
    return found


@dataclass(frozen=True)
class Dictionary:
    definitions: Mapping[str, tree.Definition] = field(default_factory=dict)
    unions: Mapping[str, tree.Union] = field(default_factory=dict)
    foreign: Mapping[str, Builtin] = field(default_factory=dict)

    def names(self) -> list[str]:
        return public_names(self._program().words)

    def extended(self, file: tree.File, warn: Warn) -> Dictionary:
        """With an entry's items and all that it includes. Raises if they have an error."""
        if not (file.definitions or file.unions or file.includes):
            return self
        # The standard modules are all here already.
        wanted = (i for i in file.includes if i.scheme != "std" or i.name not in std_modules())
        root = replace(file, includes=tuple(wanted))
        read = load(root.source, parse=lambda s: (root, []) if s is root.source else parse(s))
        _insist(read.diagnostics)
        files = [each for each in read.files if not each.in_std]
        added = {d.name: d for each in files for d in each.definitions}
        foreign = {
            name: word
            for name, word in read.words.items()
            if isinstance(word, Builtin)
            and word is not builtins().get(word.name)
            and name not in read.places
        }
        generated = {name for name in read.places if read.words[name] not in read.added}
        generated -= {d.name for d in read.definitions()}
        kept = {name: d for name, d in self.definitions.items() if name not in generated}
        after = Dictionary(
            kept | added, {**self.unions, **read.unions}, {**self.foreign, **foreign}
        )

        sources = {each.source for each in files}
        for diagnostic in _insist(after.check(added.values()).diagnostics):
            if diagnostic.span and diagnostic.span.source in sources:
                warn(diagnostic)
        for name in after._broken_by(self, read.unions.keys(), added.keys()):
            warn(warning(f"`{name}` no longer checks", help="define it again before using it"))
        return after

    def _broken_by(
        self, before: Dictionary, unions: Iterable[str], added: Iterable[str]
    ) -> list[str]:
        """The earlier words that were sound until these unions and words were redefined."""
        calls = {name: {w.name for w in words(d.body)} for name, d in self.definitions.items()}
        callers = graphs.reaching(added, calls).difference(added)
        if not before.unions.keys().isdisjoint(unions):
            callers = calls.keys() - added
        return sorted(self._faulty(callers) - before._faulty(callers))

    def _faulty(self, names: set[str]) -> set[str]:
        suspects = [self.definitions[name] for name in names]
        diagnostics = self.check(suspects).diagnostics if suspects else []
        faults = [each.span for each in diagnostics if each.severity == "error" and each.span]
        return {
            suspect.name
            for suspect in suspects
            for source, start, end in [suspect.extent]
            if any(fault.source is source and start <= fault.start < end for fault in faults)
        }

    def check(self, roots: Iterable[tree.Definition]) -> CheckedProgram:
        """Checks these definitions and those that they reach, and no others."""
        program = self._program()
        reached = dict.fromkeys(roots)
        pending = list(reached)
        for definition in pending:
            program.words.setdefault(definition.name, definition)
            for word in words(definition.body):
                meaning = program.meaning(word)
                if isinstance(meaning, tree.Definition) and meaning not in reached:
                    reached[meaning] = None
                    pending.append(meaning)
        program.files = [tree.File(_NO_SOURCE, (), (), tuple(reached))]
        return check(program)

    def _program(self) -> Program:
        file = tree.File(_NO_SOURCE, (), (*self.unions.values(),), (*self.definitions.values(),))
        program = load(_NO_SOURCE, list(self.foreign.values()), lambda _: (file, []))
        program.words = {**_standard_words(), **program.words}
        program.added |= {d for d in _standard_words().values() if d.name not in ORIGINAL_WORDS}
        return program


def _insist(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
    if has_errors(diagnostics):
        raise PentaglotError(*(each for each in diagnostics if each.severity == "error"))
    return diagnostics
