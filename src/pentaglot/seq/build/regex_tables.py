"""Writes runtime/regex/unicode_data.h from the Unicode Character Database.

python -m pentaglot.seq.build.regex_tables /usr/share/unicode > .../unicode_data.h
"""

import re
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

Ranges = tuple[tuple[int, int], ...]  # each from its first code up to, but not, its second

_END = 0x110000
_BINARY_FILES = (
    "PropList.txt",
    "DerivedCoreProperties.txt",
    "emoji/emoji-data.txt",
    "extracted/DerivedBinaryProperties.txt",
)
_VALUE_FILES = {
    "gc": "extracted/DerivedGeneralCategory.txt",
    "sc": "Scripts.txt",
    "age": "DerivedAge.txt",
    "gcb": "auxiliary/GraphemeBreakProperty.txt",
    "wb": "auxiliary/WordBreakProperty.txt",
    "sb": "auxiliary/SentenceBreakProperty.txt",
}
_PREAMBLE = """\
/* Written by build/regex_tables.py; properties.c says how to read it.
 *
 * Derived, in another form, from the Unicode Character Database {version}. Copyright Unicode, Inc.,
 * under the Unicode License: https://www.unicode.org/license.txt */
"""


def header(folder: Path) -> str:
    version = re.findall(r"\d+\.\d+\.\d+", (folder / "Scripts.txt").read_text("utf-8"))[0]
    names: dict[Ranges, list[str]] = defaultdict(list)
    for spellings, ranges in _properties(folder):
        names[ranges] += spellings
    text = _PREAMBLE.format(version=version) + "static const Property PROPERTIES[] = {\n"
    for ranges, spellings in names.items():
        listed = "|" + "|".join(dict.fromkeys(spellings)) + "|"
        text += f"{{{_literal(listed)},\n{_literal(_encoded(ranges))}}},\n"
    links = " ".join(f"{{{code},{following}}}," for code, following in sorted(_case_links(folder)))
    return f"{text}}};\nstatic const CaseLink CASE_LINKS[] = {{\n{textwrap.fill(links, 100)}\n}};\n"


def _rows(path: Path) -> Iterator[list[str]]:
    for line in path.read_text("utf-8").splitlines():
        if content := line.partition("#")[0].strip():
            yield [field.strip() for field in content.split(";")]


def _loose(name: str) -> str:
    return re.sub(r"[ _-]", "", name).lower()


def _sets(path: Path) -> dict[str, Ranges]:
    found = defaultdict(list)
    for codes, values in (row for row in _rows(path) if len(row) == 2):
        first, _, last = codes.partition("..")
        for value in values.split():
            found[_loose(value)].append((int(first, 16), int(last or first, 16) + 1))
    return {value: _union([ranges]) for value, ranges in found.items()}


def _union(sets: Iterable[Iterable[tuple[int, int]]]) -> Ranges:
    merged: list[tuple[int, int]] = []
    for start, stop in sorted(pair for ranges in sets for pair in ranges):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(stop, merged[-1][1]))
        else:
            merged.append((start, stop))
    return tuple(merged)


def _complement(ranges: Ranges) -> Ranges:
    edges = [0, *(edge for pair in ranges for edge in pair), _END]
    return tuple(pair for pair in zip(edges[::2], edges[1::2], strict=True) if pair[0] < pair[1])


def _values(folder: Path) -> dict[str, dict[str, Ranges]]:
    """The sets of each property that has several values, under the names that its file uses."""
    values = {name: _sets(folder / file) for name, file in _VALUE_FILES.items()}
    categories, ages = values["gc"], values["age"]
    for major in "clmnpsz":
        categories[major] = _union([each for name, each in categories.items() if name[0] == major])
    categories["lc"] = _union(categories[name] for name in ("lu", "ll", "lt"))
    categories |= {"any": ((0, _END),), "ascii": ((0, 0x80),)}
    categories["assigned"] = _complement(categories["cn"])
    values["age"] = {
        age: _union(ages[other] for other in ages if float(other) <= float(age)) for age in ages
    }
    values["sc"]["unknown"] = _complement(_union(values["sc"].values()))
    return values


def _properties(folder: Path) -> Iterator[tuple[list[str], Ranges]]:
    """Each set's spellings: `alpha` for a binary property, and `sc=greek` for a value."""
    aliases: dict[tuple[str, str], list[str]] = {}
    rows = [["", *row] for row in _rows(folder / "PropertyAliases.txt")]
    for owner, *row in (*rows, *_rows(folder / "PropertyValueAliases.txt")):
        aliases |= {(_loose(owner), _loose(name)): [*map(_loose, row)] for name in row}
    binary = {name: each for file in _BINARY_FILES for name, each in _sets(folder / file).items()}
    values = _values(folder)
    marks_and_digits = (values["gc"][name] for name in ("m", "nd", "pc"))
    yield [r"\\w"], _union([binary["alphabetic"], binary["joincontrol"], *marks_and_digits])
    for name, ranges in binary.items():
        yield aliases["", name], ranges
    extensions = _sets(folder / "ScriptExtensions.txt")
    extended = _union(extensions.values())
    for owner, sets in values.items():
        for name, ranges in sets.items():
            spellings = aliases.get((owner, name), [name])
            yield [f"{owner}={each}" for each in spellings], ranges
            if owner == "sc":
                own = _complement(_union([_complement(ranges), extended]))
                shared = extensions.get(spellings[0], ())
                yield [f"scx={each}" for each in spellings], _union([own, shared])


def _case_links(folder: Path) -> Iterator[tuple[int, int]]:
    """Joins into a ring each group of characters that simple case folding makes equal."""
    groups = defaultdict(list)
    for code, status, folded, *_ in _rows(folder / "CaseFolding.txt"):
        if status in "CS":
            groups[int(folded, 16)].append(int(code, 16))
    for first, others in groups.items():
        yield from zip([first, *others], [*others, first], strict=True)


def _encoded(ranges: Ranges) -> str:
    text, previous = "", 0
    for edge in (edge for pair in ranges for edge in pair):
        rest, last = divmod(edge - previous, 26)
        digits = chr(ord("a") + last)
        while rest:
            rest, digit = divmod(rest, 26)
            digits = chr(ord("A") + digit) + digits
        text, previous = text + digits, edge
    return text


def _literal(text: str) -> str:
    return "\n".join(f'"{text[at : at + 96]}"' for at in range(0, len(text), 96))


if __name__ == "__main__":
    sys.stdout.write(header(Path(sys.argv[1])))
