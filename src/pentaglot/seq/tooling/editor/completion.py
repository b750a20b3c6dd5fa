"""The names that fit at the cursor."""

import re

from pentaglot.core.service import Completion
from pentaglot.seq.loading.program import public_names, std_modules
from pentaglot.seq.tooling.editor.document import Document
from pentaglot.seq.tooling.editor.navigation import entry_of

KEYWORDS = ("true", "false", "else", "then", "match", "end", "include", "union")

_IN_MODULE_NAME = re.compile(r"\binclude\s+(std:)?[\w-]*$")
_CLOSED_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"', re.DOTALL)


def completions(document: Document, offset: int) -> list[Completion]:
    source, program = document.source, document.program
    index = document.token_index(offset - 1)
    if index >= 0 and _is_prose(*document.tokens[index], offset):
        return []
    line, column = source.position(offset)
    if typed := _IN_MODULE_NAME.search(source.line(line)[: column - 1]):
        return [Completion(f"{'' if typed[1] else 'std:'}{m}", "module") for m in std_modules()]
    if _expects_type(document, index):
        return [Completion(name, "type") for name in document.checked.scope.types]
    return [
        *(
            Completion(name, "function", entry_of(document, program.words[name]).effect)
            for name in public_names(program.words)
        ),
        *(
            Completion(name, "constant", union.name)
            for name, (union, _) in program.variants.items()
        ),
        *(Completion(keyword, "keyword") for keyword in KEYWORDS),
    ]


def is_open_string(token: str) -> bool:
    return token[0] == '"' and not _CLOSED_STRING.fullmatch(token)


def _is_prose(token: str, start: int, offset: int) -> bool:
    """Whether the cursor is inside this token, and it is a comment or a string."""
    end = start + len(token)
    if token[0] == '"':
        return offset < end or is_open_string(token)
    return token[0] == "#" and offset <= end


def _expects_type(document: Document, index: int) -> bool:
    """Inside a stack effect, or between the braces of a variant's fields."""
    braces = 0
    for position in range(index, -1, -1):
        text = document.tokens[position][0]
        braces += (text == "{") - (text == "}")
        if text in ("(", ")", ";", "union"):
            return text == "(" or (text == "union" and braces == 2)
    return False
