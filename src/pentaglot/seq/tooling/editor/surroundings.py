"""The TOML files beside a program. An editor cannot be given them as the commands are."""

import os
import re
from collections.abc import Iterator
from glob import escape, glob

from pentaglot.core.decoding import read_source
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, warning
from pentaglot.core.source import Source, Span
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.loading.program import Program
from pentaglot.seq.tooling.lint import patterns

_LARGEST_TOML = 1 << 20
_MANIFEST = re.compile(r"^[ \t]*(?:\[\[[ \t]*library[ \t]*\]\]|library[ \t]*=[ \t]*\[)", re.M)
_LINT_RULES = re.compile(r"^[ \t]*\[\[[ \t]*lint[ \t]*\]\]", re.M)
_WORD_NAME = re.compile(r"""\bseq_name\s*=\s*["']([^"'\n]*)""")


class Surroundings:
    """The manifests beside any of a program's files, and the lint rules beside its first."""

    def __init__(self, program: Program | None) -> None:
        self.foreign_words: list[Builtin] = []
        self.places: dict[str, Span] = {}  # of those words
        self.rules = list(patterns.BUILT_IN)
        self.faults: list[Diagnostic] = []
        if program is None or program.files[0].source.path is None:
            return
        paths = (file.source.path for file in program.files if not file.in_std)
        folders = dict.fromkeys(os.path.realpath(path.parent) for path in paths if path)
        for number, folder in enumerate(folders):
            for source in _toml_in(folder):
                try:
                    if _MANIFEST.search(source.text):
                        self._add_words(source, program)
                    if number == 0 and _LINT_RULES.search(source.text):
                        self.rules = patterns.configured(source, self.rules)
                except PentaglotError as failure:
                    fault = failure.diagnostics[0]
                    message = f"{source.name} is not used: {fault.message}"
                    self.faults.append(warning(message, fault.span, help=fault.help))

    def _add_words(self, source: Source, program: Program) -> None:
        """The manifest may be meant for another program, so this one's own words win."""
        from pentaglot.seq.loading.manifest import read_manifest

        written = {each[1]: source.span(*each.span(1)) for each in _WORD_NAME.finditer(source.text)}
        for word in read_manifest(source):
            if word.name not in program.words and word.name not in self.places:
                self.foreign_words.append(word)
                self.places[word.name] = written.get(word.name, source.span(0, 0))


def _toml_in(folder: str) -> Iterator[Source]:
    for path in filter(os.path.isfile, sorted(glob(os.path.join(escape(folder), "*.toml")))):
        try:
            yield read_source(path, limit=_LARGEST_TOML)
        except PentaglotError:
            continue  # nothing says that it has to do with Seq
