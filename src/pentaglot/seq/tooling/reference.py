"""What is known about each word, for `seqc doc`, the editors and the reference page."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from pentaglot.core.diagnostics import error
from pentaglot.core.hints import did_you_mean
from pentaglot.core.source import Span
from pentaglot.seq.builtins import SHORT_NAMES, sections
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.loading.program import (
    WRITTEN_BUILTINS,
    Meaning,
    public_names,
    std_file,
    std_modules,
    written_builtins,
)
from pentaglot.seq.syntax import tree

_PAGE_HEAD = """\
# Seq's words

Every builtin and every word of the standard modules. In an effect, the top of the stack is on the
right and a single capital letter stands for any type. `seqc doc WORD` shows one entry, and
`seqc doc --markdown` writes this page from the words' declarations.
"""


class Entry(NamedTuple):
    name: str
    effect: str  # with its parentheses; empty if the word declares none
    doc: str
    aliases: tuple[str, ...] = ()
    module: str = ""  # as in std:json

    @property
    def declaration(self) -> str:
        return f"{self.name} {self.effect}".rstrip()

    @property
    def description(self) -> str:
        others = ", ".join(f"`{alias}`" for alias in self.aliases)
        return f"{self.doc} Also called {others}." if others else self.doc


class Section(NamedTuple):
    title: str
    introduction: str
    entries: tuple[Entry, ...]


def describe(word: Meaning) -> Entry:
    if isinstance(word, Builtin):
        short = (name for name, full in SHORT_NAMES.items() if full == word.name)
        return Entry(word.name, f"( {word.effect} )", word.doc, (*word.aliases.split(), *short))
    origin = word.span.source.name
    effect = word.signature.name if word.signature else ""
    module = origin if origin.startswith("std:") and origin != WRITTEN_BUILTINS else ""
    return Entry(word.name, effect, comment_above(word.extent), module=module)


def comments_above(item: Span) -> list[str]:
    """The text of the comment lines that directly precede an item's line."""
    comments = []
    for number in range(item.line - 1, 0, -1):
        line = item.source.line(number).strip()
        if not line.startswith("#") or line.startswith("#!"):
            break
        comments.append(line.lstrip("#").strip())
    return comments[::-1]


def comment_above(item: Span) -> str:
    return " ".join(line for line in comments_above(item) if line and "seq:allow(" not in line)


def module_introduction(file: tree.File) -> str:
    """The comment at the top of a file, if a blank line sets it apart."""
    lines = file.source.text.partition("\n\n")[0].splitlines()
    if not all(line.startswith("#") for line in lines):
        return ""
    return "\n".join(line[1:].strip() for line in lines if not line.startswith("#!"))


@cache
def all_sections() -> tuple[Section, ...]:
    found = [
        Section(title, "", tuple(describe(word) for word in words if word.doc))
        for title, words in sections().items()
    ]
    files = {f"std:{module}": std_file(module) for module in std_modules()}
    for title, file in {"Whole lists and maps": written_builtins(), **files}.items():
        words = {definition.name: definition for definition in file.definitions}
        entries = tuple(describe(words[name]) for name in public_names(words))
        found.append(Section(title, module_introduction(file), entries))
    return tuple(section for section in found if section.entries or section.introduction)


@cache
def all_entries() -> dict[str, Entry]:
    """The builtins and standard words, by each of their names."""
    return {
        name: entry
        for section in all_sections()
        for entry in section.entries
        for name in (entry.name, *entry.aliases)
    }


def look_up(topic: str) -> str:
    """The text for a word, a module such as `std:json`, or a family such as `list`."""
    entries = all_entries()
    if entry := entries.get(topic):
        needs = [f"Needs `include {entry.module}`."] if entry.module else []
        return "\n  ".join([entry.declaration, entry.description, *needs])
    prefix = f"{topic.rstrip('.')}."
    if family := [entry for name, entry in entries.items() if name.startswith(prefix)]:
        return _listing(dict.fromkeys(family))
    for section in all_sections():
        if section.title in (topic, f"std:{topic}"):
            return f"{section.introduction}\n\n{_listing(section.entries)}".strip()
    known = [*entries, *(f"std:{module}" for module in std_modules())]
    raise error(
        f"there is no word or standard module `{topic}`",
        help=did_you_mean(topic, known) or "`seqc doc` lists them all",
    )


def _listing(entries: Iterable[Entry]) -> str:
    return "\n".join(f"{entry.declaration}\n  {entry.description}" for entry in entries)


def index() -> str:
    """Every name, by section."""
    from textwrap import fill

    def names(section: Section) -> str:
        text = " ".join(entry.name for entry in section.entries)
        return fill(text, 80, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)

    return "\n".join(f"{each.title}\n{names(each)}".rstrip() for each in all_sections())


def page() -> str:
    """The reference page, in Markdown."""
    return "\n".join([_PAGE_HEAD, *(line for each in all_sections() for line in _markdown(each))])


def _markdown(section: Section) -> Iterator[str]:
    yield f"## {section.title}\n"
    if section.introduction:
        yield f"{section.introduction}\n"
    if section.entries:
        yield "| Word | Effect | What it does |\n|---|---|---|"
        for entry in section.entries:
            cells = f"`{entry.name}`", f"`{entry.effect}`", entry.description
            yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
        yield ""
