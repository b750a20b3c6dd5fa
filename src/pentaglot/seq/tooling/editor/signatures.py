"""The effect of the word that the cursor is at, or is writing a quotation for."""

import re

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.editing import Signature
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.parser import parse_signature
from pentaglot.seq.tooling.editor.completion import names_in_scope
from pentaglot.seq.tooling.editor.document import Document
from pentaglot.seq.tooling.editor.navigation import entry_of

_HOLE = re.compile(r"\{\{|\}\}|(\{[^{}]*\})")


def signature(document: Document, offset: int) -> Signature | None:
    index = document.token_index(offset)
    if index >= 0 and document.tokens[index][1] == offset and not _of_word(document, index):
        index -= 1
    if index < 0:
        return None
    text, start = document.tokens[index]
    if text[0] == "#" and offset <= start + len(text):
        return None
    if text[0] == '"' and (found := _of_word(document, index + 1)) and found.label[:7] == "format ":
        holes = [each.start() for each in _HOLE.finditer(text) if each[1]]
        return found._replace(active=max(sum(start + at < offset for at in holes) - 1, 0))
    under_cursor = offset <= start + len(text) and _of_word(document, index)
    return under_cursor or _of_consumer(document, index) or _of_word(document, index)


def _of_word(document: Document, index: int) -> Signature | None:
    name = document.tokens[index][0] if index < len(document.tokens) else ""
    word = document.program.words.get(name)
    if word is None or name in names_in_scope(document, index):
        return None
    entry = entry_of(document, word)
    template = document.tokens[index - 1][0]
    if name == "format" and word in document.program.added and template[0] == '"':
        return _of_template(template, entry.description)
    try:
        inputs = parse_signature(entry.effect[1:-1]).inputs
    except PentaglotError:
        inputs = ()
    shift = len(name)  # the label has the name and a space more, and a space less after `(`
    places = tuple((_start(each) + shift, each.span.end + shift) for each in inputs)
    return Signature(f"{name} {entry.effect}".rstrip(), places, None, entry.description)


def _start(written: tree.TypeName | tree.Signature) -> int:
    is_closure = isinstance(written, tree.Signature) and written.closure
    return written.span.start - len("Closure") * is_closure


def _of_template(template: str, text: str) -> Signature:
    label, places = "format (", []
    for hole in filter(None, _HOLE.findall(template)):
        places.append((len(label) + 1, len(label) + 1 + len(hole)))
        label += f" {hole}"
    return Signature(f"{label} String -- String )", tuple(places), None, text)


def _of_consumer(document: Document, index: int) -> Signature | None:
    """In `[ a ] [ b ] while`, the cursor at `a` is in the last input of `while` but one."""
    depth, later = 1, 0
    for at in range(index + 1, len(document.tokens)):
        text = document.tokens[at][0]
        if text == ";":
            break
        if depth == 0 and text[0] not in "[#":
            found = _of_word(document, at)
            if found is None or later >= len(found.parameters):
                break
            active = len(found.parameters) - 1 - later
            takes_it = found.label[found.parameters[active][1] - 1] == "]"
            return found._replace(active=active) if takes_it else None
        later += depth == 0 and text == "["
        depth += (text == "[") - (text == "]")
    return None
