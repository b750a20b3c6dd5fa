"""Where a name is defined and used, in any file, and renaming it there."""

import os
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from lsprotocol import types

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, error
from pentaglot.core.editing import Edit, Mention, edited
from pentaglot.core.source import Source
from pentaglot.tools.lsp.documents import Document, identity
from pentaglot.tools.lsp.project import Project

_Place = tuple[str, int]  # a file's identity, and an offset


class _Uses(NamedTuple):
    mentions: dict[_Place, Mention]
    programs: list[Document]  # the first file of each program that has any of them


def definition(
    project: Project, document: Document, position: types.Position
) -> types.Location | None:
    span = document.service.definition(document.source, document.offset(position))
    return None if span is None else project.location(span, document.language)


def _mention_at(document: Document, position: types.Position) -> Mention | None:
    offset = document.offset(position)
    mentions = document.service.mentions(document.source)
    near = (each for each in mentions if each.whole.start <= offset <= each.whole.end)

    def distance(each: Mention) -> tuple[bool, int]:
        return offset == each.whole.end, max(
            each.span.start - offset, offset - each.span.end + 1, 0
        )

    return min(near, key=distance, default=None)


def _in_its_file(document: Document, wanted: Mention) -> list[Mention]:
    mentions = document.service.mentions(document.source)
    referent = next(each.referent for each in mentions if each.span[1:] == wanted.span[1:])
    return [each for each in mentions if each.referent == referent]


def highlights(document: Document, position: types.Position) -> list[types.DocumentHighlight]:
    wanted, kinds = _mention_at(document, position), types.DocumentHighlightKind
    return [
        types.DocumentHighlight(
            document.range(each.whole), kinds.Write if each.defines else kinds.Read
        )
        for each in (_in_its_file(document, wanted) if wanted else ())
    ]


def _uses(project: Project, document: Document, wanted: Mention) -> _Uses:
    """A file can be part of several programs, and whatever shares a use with one is the same."""
    file_of = cache(identity)

    def placed(mentions: Iterable[Mention]) -> dict[_Place, Mention]:
        return {(file_of(each.span.source), each.span.start): each for each in mentions}

    found = placed(_in_its_file(document, wanted))
    if wanted.reach in ("local", "file"):
        return _Uses(found, [document])
    groups: list[tuple[Document, dict[_Place, Mention]]] = []
    for root in project.files(document.language):
        alike: dict[object, list[Mention]] = {}
        for each in root.service.mentions(root.source, included=True):
            if each.referent == wanted.referent or each.span.text == wanted.span.text:
                alike.setdefault(each.referent, []).append(each)
        if wanted.reach == "built in":
            same = alike.get(wanted.referent, ())
            found |= placed(each for each in same if each.reach == "built in")
        else:
            groups += ((root, placed(each)) for each in alike.values())
    programs: dict[str, Document] = {}
    while joined := [group for group in groups if not found.keys().isdisjoint(group[1])]:
        groups = [group for group in groups if found.keys().isdisjoint(group[1])]
        for root, mentions in joined:
            found |= mentions
            programs[root.uri] = root
    return _Uses(dict(sorted(found.items())), list(programs.values()))


def references(
    project: Project, document: Document, asked: types.ReferenceParams
) -> list[types.Location]:
    if (wanted := _mention_at(document, asked.position)) is None:
        return []
    mentions = _uses(project, document, wanted).mentions.values()
    shown = (each for each in mentions if asked.context.include_declaration or not each.defines)
    return list(filter(None, (project.location(each.whole, document.language) for each in shown)))


def _renamable(document: Document, position: types.Position) -> Mention:
    if (wanted := _mention_at(document, position)) is None:
        raise error("there is nothing to rename here")
    if wanted.reach == "built in":
        raise error(f"`{wanted.span.text}` is not the program's own name, so it cannot be renamed")
    return wanted


def prepare_rename(document: Document, position: types.Position) -> types.Range:
    wanted = _renamable(document, position)
    return document.range(wanted.span)


def rename(project: Project, document: Document, asked: types.RenameParams) -> types.WorkspaceEdit:
    """Refuses unless each program that it changes still means what it did."""
    wanted, name = _renamable(document, asked.position), asked.new_name.strip()
    uses = _uses(project, document, wanted)
    edits: dict[str, list[Edit]] = {}
    for (file, _), each in uses.mentions.items():
        edits.setdefault(file, []).append(Edit(each.span, name))
    texts = {file: edited(its[0].span.source, its).text for file, its in edits.items()}
    trial = _Trial(uses, wanted.span.text, name, {**project.buffers, **texts})
    for root in uses.programs:
        trial.run(root)
    holders = (
        (project.holder(its[0].span.source, document.language), its) for its in edits.values()
    )
    return types.WorkspaceEdit(
        {each.uri: list(map(each.edit, its)) for each, its in holders if each}
    )


class _Trial:
    """Compares programs before and after a rename, whose result is in `buffers`."""

    def __init__(self, uses: _Uses, old: str, new: str, buffers: dict[str, str]) -> None:
        self.uses, self.old, self.new, self.buffers = uses, old, new, buffers
        self.refusal = f"cannot rename `{old}` to `{new}`"
        self.parsed: set[str] = set()

    def run(self, root: Document) -> None:
        before = root.service.mentions(root.source, included=True)
        files = {source: identity(source) for source in {each.span.source for each in before}}
        for source, file in files.items():
            if file not in self.parsed and self.old in source.text:
                _require_syntax(root, source)
                self.parsed.add(file)
        text = self.buffers.get(identity(root.source), root.source.text)
        source = Source(text, root.source.name, root.source.path)
        service = root.service.in_editor(self.buffers)
        if faults := _errors(service.check(source)):
            known = [each.message for each in _errors(root.service.check(root.source))]
            if len(faults) > len(known):
                fault = next((each for each in faults if each.message not in known), faults[0])
                raise error(f"{self.refusal}: {fault.message}")
        after = service.mentions(source, included=True)
        if _links(before) != _links(after) or any(
            now.span.text != self.new
            for was, now in zip(before, after, strict=True)
            if (files[was.span.source], was.span.start) in self.uses.mentions
        ):
            where = os.path.basename(root.source.name)
            raise error(f"{self.refusal}: it is not a name, or means something else in {where}")


def _require_syntax(root: Document, source: Source) -> None:
    """A syntax error may hide uses."""
    try:
        root.service.format(source)
    except PentaglotError as fault:
        place = fault.diagnostics[0].span or source.name
        raise error(f"mend the syntax error at {place} before renaming") from None


def _errors(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [each for each in diagnostics if each.severity == "error"]


def _links(mentions: Sequence[Mention]) -> list[tuple[int, str, str]]:
    """Which mentions mean the same thing, whatever they are called."""
    numbers: dict[object, int] = {}
    return [
        (numbers.setdefault(each.referent, len(numbers)), each.role, each.reach)
        for each in mentions
    ]
