"""Pygments lexers for the five languages. They accept any text, finished or not."""

import re

from pentaglot.tools.highlighting.common import Lexer
from pentaglot.tools.highlighting.mu import MuLexer
from pentaglot.tools.highlighting.paramath import ParamathLexer
from pentaglot.tools.highlighting.seam import SeamLexer
from pentaglot.tools.highlighting.seq import SeqLexer
from pentaglot.tools.highlighting.sigil import SigilLexer

__all__ = ["MuLexer", "ParamathLexer", "SeamLexer", "SeqLexer", "SigilLexer"]

LEXERS: dict[str, type[Lexer]] = {
    lexer.aliases[0]: lexer for lexer in (SeqLexer, ParamathLexer, SeamLexer, MuLexer, SigilLexer)
}


def typed_part(language: str, before: str, candidate: str) -> str:
    """The end of `before`, the text up to the cursor, that completing to `candidate` replaces.

    That is the name being typed, and more if the candidate starts earlier, as `std:math` does.
    """
    tail = before[-200:]
    name = re.match(f"{LEXERS[language].name_character}*", tail[::-1])
    least = name.end() if name else 0
    longest = min(len(candidate), len(tail))
    size = next((n for n in range(longest, least, -1) if candidate.startswith(tail[-n:])), least)
    return tail[len(tail) - size :]
