"""The names that fit at the cursor."""

import re
from itertools import takewhile

from pentaglot.core.service import Completion
from pentaglot.seq.loading.program import public_names, std_modules
from pentaglot.seq.syntax.parser import starts_bind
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
    if _names_values(document, index, offset):
        return []
    return [
        *(Completion(name, "variable") for name in names_in_scope(document, index)),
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


def _names_values(document: Document, index: int, offset: int) -> bool:
    """Whether a new name is being typed."""
    tokens = document.tokens
    for position in range(index, max(index - 64, -1), -1):
        if starts_bind(tokens, position):
            typed = [text for text, start in tokens[position + 2 : index + 1]]
            is_touching = tokens[index][1] + len(tokens[index][0]) >= offset
            return ")" not in typed if typed[:1] == ["("] else len(typed) <= is_touching
    return False


def names_in_scope(document: Document, index: int) -> list[str]:
    """Read from the tokens, since a definition that is being typed seldom parses."""
    tokens = document.tokens
    first = next((at for at in range(index, 0, -1) if tokens[at][0] == ";"), 0)
    scopes: list[list[str]] = [[]]
    for at in range(first, index):
        text = tokens[at][0]
        if starts_bind(tokens, at):
            after = [each for each, _ in tokens[at + 2 : min(index + 1, at + 64)] if each[0] != "#"]
            scopes[-1] += takewhile(")".__ne__, after[1:]) if after[:1] == ["("] else after[:1]
        elif text in ("[", "match") or (text == "if" and tokens[at - 1][0] != "]"):
            scopes.append([])
        elif text in ("]", "then", "end") and len(scopes) > 1:
            scopes.pop()
        elif text in ("else", "->") and len(scopes) > 1:
            scopes[-1] = []
    closes = index >= 0 and tokens[index][0] in ("]", "then", "end", "else", "->", ";")
    return list(dict.fromkeys(name for scope in scopes[: len(scopes) - closes] for name in scope))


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
            is_effect = text == "(" and not starts_bind(document.tokens, max(position - 2, 0))
            return is_effect or (text == "union" and braces == 2)
    return False
