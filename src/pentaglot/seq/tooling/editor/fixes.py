"""The changes that an editor can offer at a place."""

import re
from collections.abc import Iterator

from pentaglot.core.editing import Edit, Fix, suggested_names, touches
from pentaglot.core.source import Span
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.lexer import tokenize
from pentaglot.seq.tooling.editor.document import Document
from pentaglot.seq.tooling.editor.effects import spellings
from pentaglot.seq.tooling.editor.inclusion import missing_includes
from pentaglot.seq.tooling.lint.findings import Finding

_UNKNOWN = ("undefined word", "unknown variant", "Unknown type")
_TWIN = re.compile(r"(\S+) does this for \w+s")
_MOST_TRIALS = 3  # of the dearer fixes, when much of the file is selected


def fixes(document: Document, chosen: Span) -> list[Fix]:
    faults = [
        (each, each.span)
        for each in document.checked.diagnostics
        if each.span and each.span.source is document.source and touches(each.span, chosen)
    ]
    found: list[Fix] = []
    for span in [span for each, span in faults if each.message.startswith(_UNKNOWN)][:_MOST_TRIALS]:
        found += missing_includes(document, span)
    included = {fix.mends for fix in found}
    for fix in suggested_names((each for each, _ in faults), chosen):
        found.append(fix._replace(is_preferred=fix.mends not in included))
    for each, span in faults:
        if twin := _TWIN.fullmatch(each.help):
            found.append(Fix(f"Change to `{twin[1]}`", (Edit(span, twin[1]),), span))
    definitions = [each for each in document.file.definitions if touches(each.extent, chosen)]
    for term in (term for each in definitions for term in tree.walk(each.body)):
        if isinstance(term, tree.Match) and touches(term.span, chosen):
            found += _missing_arms(document, term)
    for definition in definitions[:_MOST_TRIALS]:
        heading = definition.extent.source.span(
            definition.extent.start, (definition.signature or definition).span.end
        )
        if touches(heading, chosen):
            found += _inferred_effect(document, definition)
    for finding in document.findings:
        if touches(finding.span, chosen):
            found += _lint_fixes(document, finding)
    return found


def _missing_arms(document: Document, term: tree.Match) -> Iterator[Fix]:
    """Each new arm ends the program, so it fits any stack until it is written."""
    covered = {arm.variant for arm in term.arms}
    known = document.program.variants.get(term.arms[0].variant)
    if known is None or tree.OTHERWISE in covered:
        return
    if not (missing := [each.name for each in known[0].variants if each.name not in covered]):
        return
    source, last = document.source, term.arms[-1].span
    before = source.line(last.line)[: last.column - 1]
    gap = " " if before.strip() else f"\n{before}"
    arms = (f'{gap}{name} -> "to do: {name}" io.error-line 1 os.exit' for name in missing)
    index = _index_of_end(document, term) - 1
    while gap == " " and document.tokens[index][0][0] == "#":
        index -= 1
    text, start = document.tokens[index]
    edit = Edit(source.span(start + len(text), start + len(text)), "".join(arms))
    yield Fix(f"Add the missing arm{'s' * (len(missing) > 1)}", (edit,), term.span)


def _index_of_end(document: Document, term: tree.Match) -> int:
    """Outside a `match`, or in a quotation inside one, `end` is an ordinary word."""
    words = {each.span.end for each in tree.walk((term,)) if not isinstance(each, tree.Match)}
    depth = 0
    for index in range(document.token_index(term.span.start), len(document.tokens)):
        text, start = document.tokens[index]
        if start + len(text) not in words:
            depth += (text == "match") - (text == "end")
        if depth == 0:
            break
    return index


def _inferred_effect(document: Document, definition: tree.Definition) -> Iterator[Fix]:
    """For a word that declares none, or not the one that its body has."""
    name, written = definition.span, definition.signature
    place = name.source.span(name.end, written.span.end if written else name.end)
    bare, word = document, definition
    if written:
        if "#" in place.text or not any(each.span == name for each in document.checked.diagnostics):
            return
        bare = document.after(Edit(place, " "))
        word = bare.definition_at(name.start) or definition
    if (effect := bare.checked.scope.effects.get(word)) is None:
        return
    for text in spellings(effect, frozenset(document.program.unions)):
        edit = Edit(place, f" {text}")
        trial = document.after(edit)
        if not _has_fault(trial, name) and (
            written or trial.count_errors() <= document.count_errors()
        ):
            verb = "Change the effect to" if written else "Write the effect"
            yield Fix(f"{verb} `{text}`", (edit,), name if written else None, not written)
            return


def _has_fault(document: Document, name: Span) -> bool:
    word = document.definition_at(name.start)
    return word is None or any(
        each.span and each.span.source is document.source and touches(each.span, word.extent)
        for each in document.checked.diagnostics
        if each.severity == "error"
    )


def _lint_fixes(document: Document, finding: Finding) -> Iterator[Fix]:
    span, replacement = finding.span, finding.replacement
    if (owner := document.definition_at(span.start)) is None:
        return
    names = {
        local.name
        for term in tree.walk(owner.body)
        if isinstance(term, tree.Bind)
        for local in term.locals
    }
    if replacement is not None and names.isdisjoint(replacement.split()):
        words = " ".join(text for text, _ in tokenize(span.text))
        title = f"Change to `{replacement}`" if replacement else f"Remove `{words}`"
        yield Fix(title, (_replacing(span, replacement),), span)
    start = owner.extent.start
    before = document.source.line(owner.extent.line)[: owner.extent.column - 1]
    allowance = f"# seq:allow({finding.id})\n{'' if before.strip() else before}"
    edit = Edit(document.source.span(start, start), allowance)
    yield Fix(f"Allow `{finding.id}` in `{owner.name}`", (edit,), span, is_preferred=False)


def _replacing(span: Span, words: str) -> Edit:
    """Keeps the comments among the old words, and leaves no gap or empty line."""
    text, (source, start, end) = span.source.text, span
    line_start = text.rfind("\n", 0, start) + 1
    before = text[line_start:start]
    indent = before[: len(before) - len(before.lstrip())]
    comments = [each for each, _ in tokenize(span.text, comments=True) if each[0] == "#"]
    kept = "".join(f"{comment}\n{indent}" for comment in comments)
    if words or kept:
        return Edit(span, kept + words)
    after = text[end:].partition("\n")[0]
    if not before.strip() and not after.strip():
        return Edit(source.span(line_start, min(end + len(after) + 1, len(text))), "")
    if after[:1].isspace() and after.strip():
        return Edit(source.span(start, end + len(after) - len(after.lstrip())), "")
    return Edit(source.span(start - len(before) + len(before.rstrip()), end), "")
