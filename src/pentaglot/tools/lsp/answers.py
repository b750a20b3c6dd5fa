"""A service's answers about a document, in the protocol's terms."""

import re

from lsprotocol import types

from pentaglot.core.cli import explain
from pentaglot.core.diagnostics import Diagnostic, PentaglotError
from pentaglot.core.editing import Edit
from pentaglot.core.limits import MAX_SHOWN_DIAGNOSTICS
from pentaglot.tools.highlighting import LEXERS, typed_part
from pentaglot.tools.lsp.documents import Document

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "hint": types.DiagnosticSeverity.Hint,
}
_KINDS = {
    "function": types.CompletionItemKind.Function,
    "variable": types.CompletionItemKind.Variable,
    "constant": types.CompletionItemKind.Constant,
    "type": types.CompletionItemKind.Enum,
    "keyword": types.CompletionItemKind.Keyword,
    "module": types.CompletionItemKind.Module,
}


def diagnostics(document: Document) -> list[types.Diagnostic]:
    try:
        found = document.service.check(document.source)
    except Exception as fault:
        found = explain(fault)
    return [_diagnostic(document, each) for each in found[:MAX_SHOWN_DIAGNOSTICS]]


def _diagnostic(document: Document, fault: Diagnostic) -> types.Diagnostic:
    notes = (f"note: {note}" for note in fault.notes)
    lines = [fault.message, fault.label, *notes, fault.help and f"help: {fault.help}"]
    span = fault.span
    if span is not None and not document.holds(span):
        lines[0], span = f"in {span}: {fault.message}", None
    return types.Diagnostic(
        document.range(span or document.source.span(0, len(document.source.line(1)))),
        "\n".join(filter(None, lines)),
        _SEVERITIES[fault.severity],
        source=document.language.name,
    )


def hover(document: Document, position: types.Position) -> types.Hover | None:
    found = document.service.hover(document.source, document.offset(position))
    if found is None:
        return None
    # A longer fence than any in the code, which may be the user's own text.
    fence = "`" * max([2, *map(len, re.findall("`+", found.code))]) + "`"
    block = f"{fence}\n{found.code}\n{fence}" if found.code else ""
    markdown = "\n\n".join(filter(None, (block, _as_prose(found.text))))
    content = types.MarkupContent(types.MarkupKind.Markdown, markdown)
    return types.Hover(content, document.range(found.span))


def _as_prose(text: str) -> str:
    """Keeps `code`, and escapes what else Markdown would act on: a comment is not a link."""
    return re.sub(r"`[^`\n]+`|([\\`*_\[\]<>#])", lambda m: f"\\{m[1]}" if m[1] else m[0], text)


def completions(document: Document, asked: types.CompletionParams) -> list[types.CompletionItem]:
    position, trigger = asked.position, asked.context and asked.context.trigger_character
    if trigger and not re.match(LEXERS[document.language.name].name_character, trigger):
        return []  # a dot is part of a name in Seq, but ends a program in SEAM
    source, offset = document.source, document.offset(position)
    before = source.text[source.offset(position.line + 1, 1) : offset]
    items = []
    for name, kind, detail in document.service.completions(source, offset):
        # Editors would split a name like `io.write-line`, so each item says what it replaces.
        typed = typed_part(document.language.name, before, name)
        edit = types.TextEdit(document.range(source.span(offset - len(typed), offset)), name)
        items.append(
            types.CompletionItem(name, kind=_KINDS[kind], detail=detail or None, text_edit=edit)
        )
    return items


def signature(document: Document, position: types.Position) -> types.SignatureHelp | None:
    found = document.service.signature(document.source, document.offset(position))
    if found is None:
        return None
    # Offsets in a label are in UTF-16, whatever the document's positions are in.
    places = [
        [len(found.label[:at].encode("utf-16-le", "replace")) // 2 for at in each]
        for each in found.parameters
    ]
    parameters = [types.ParameterInformation((start, end)) for start, end in places]
    text = types.MarkupContent(types.MarkupKind.Markdown, _as_prose(found.text))
    # Editors take no active parameter for the first, and mark none for one past the last.
    active = len(parameters) if found.active is None else found.active
    return types.SignatureHelp(
        [types.SignatureInformation(found.label, text, parameters, active)], 0, active
    )


def code_actions(document: Document, asked: types.CodeActionParams) -> list[types.CodeAction]:
    chosen = document.source.span(*map(document.offset, (asked.range.start, asked.range.end)))
    actions = []
    for fix in document.service.fixes(document.source, chosen):
        kind = "quickfix" if fix.mends else "refactor.rewrite"
        if kind.startswith(tuple(asked.context.only or [""])):
            place = fix.mends and document.range(fix.mends)
            mended = [each for each in asked.context.diagnostics if each.range == place]
            edit = types.WorkspaceEdit({document.uri: list(map(document.edit, fix.edits))})
            actions.append(types.CodeAction(fix.title, kind, mended, fix.is_preferred, edit=edit))
    return actions


def inlay_hints(document: Document, visible: types.Range) -> list[types.InlayHint]:
    start, end = document.offset(visible.start), document.offset(visible.end)
    return [
        types.InlayHint(document.position(offset), text, padding_left=True)
        for offset, text in document.service.inlay_hints(document.source)
        if start <= offset <= end
    ]


def formatting(document: Document) -> list[types.TextEdit] | None:
    source = document.source
    try:
        tidy = document.service.format(source)
    except PentaglotError:
        return None  # the error is on the screen already
    if tidy == source.text:
        return []
    return [document.edit(Edit(source.span(0, len(source.text)), tidy))]
