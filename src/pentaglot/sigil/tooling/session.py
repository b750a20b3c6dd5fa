"""Sigil's REPL: each entry shows its bytes and its words."""

from collections.abc import Iterable

from pentaglot.core.diagnostics import Warn, error
from pentaglot.core.service import (
    Session,
    repl_command,
)
from pentaglot.core.source import Source
from pentaglot.sigil.backends.literal import eval_literal
from pentaglot.sigil.backends.operational import eval_operational, show_words
from pentaglot.sigil.semantics.normal import normalize
from pentaglot.sigil.syntax.generators import GENERATORS, MACROS
from pentaglot.sigil.syntax.parser import parse_phrase
from pentaglot.sigil.syntax.printer import tree_outline
from pentaglot.sigil.syntax.tokens import without_comments
from pentaglot.sigil.syntax.tree import Phrase, print_phrase
from pentaglot.sigil.tooling import describe


class SigilSession(Session):
    def __init__(self) -> None:
        self._last: Phrase | None = None

    def evaluate(self, entry: Source, warn: Warn) -> str:
        if not without_comments(entry.text).strip():
            return ""
        self._last = tree = parse_phrase(entry)
        words = show_words(eval_operational(tree, warn=warn))
        return describe.show_results(eval_literal(tree), words)

    def is_complete(self, text: str) -> bool:
        code = without_comments(text).rstrip()
        return code.count("(") <= code.count(")") and not code.endswith((".", "||", "@"))

    def names(self) -> Iterable[str]:
        return [*GENERATORS, *MACROS]

    @repl_command("class [CLASS]", "Explain a class (c21) or a byte (0x2A), or list all 96.")
    def _class(self, argument: str, warn: Warn) -> str:
        if not argument:
            return describe.class_table()
        return describe.explain_class(*describe.read_class(argument))

    @repl_command("belt ADDRESS", "Split an address into page and byte; or give PAGE BYTE.")
    def _belt(self, argument: str, warn: Warn) -> str:
        return describe.explain_belt(*describe.read_belt(argument.split()))

    @repl_command("tree [PHRASE]", "Show the tree of a phrase, or of the last one.")
    def _tree(self, argument: str, warn: Warn) -> str:
        return tree_outline(self._phrase(argument))

    @repl_command("normal [PHRASE]", "Show a phrase with its transforms pushed into the leaves.")
    def _normal(self, argument: str, warn: Warn) -> str:
        return print_phrase(normalize(self._phrase(argument)))

    def _phrase(self, text: str) -> Phrase:
        if text:
            return parse_phrase(text)
        if self._last is None:
            raise error("there is no phrase yet", help="enter one first, or after the command")
        return self._last
