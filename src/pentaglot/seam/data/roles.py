"""Which of a table's columns are the vector, which is the label, and which are only kept."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Literal, NamedTuple

from pentaglot.core.diagnostics import Warn, error, warning
from pentaglot.seam.data.table import Choice, listing, no_such

SAMPLE_ROWS = 50  # that decide a layout

VECTOR_NAME = re.compile(r"(?i)(.*[._ ])?(embeddings?|vectors?|vecs?|embs?|values|features|float)")
_KEY_NAME = re.compile(r"(?i)_?ids?|keys?|uu?id|guid|pk")
_LABEL_NAME = re.compile(r"(?i)(label|name|word|token|term)s?")
_OTHER_KEY_NAME = re.compile(r"(?i:.*[_ .-](id|key)|(doc|item|user|row|p|q)id)|.*[a-z](Id|ID)")
_ROW_NUMBER_NAME = re.compile(r"(?i)|index|idx|unnamed: \d+|__index_level_\d+__|level_0")
_FACT_NAME = re.compile(r"(?i)year|class|target|category|cluster|page|date|timestamp|count|price")
_NUMBERED_NAME = re.compile(r"(\D*)(\d{1,9})\]?")
_LONG_SERIES = 8

Kind = Literal["vector", "text", "whole", "fraction", "empty"]


class Sampled(NamedTuple):
    """A column, as its first rows show it."""

    name: str
    kind: Kind
    numbers: Sequence[float] = ()


class Roles(NamedTuple):
    components: list[int]  # one column if `is_packed`
    is_packed: bool  # whether a cell holds a whole vector
    label: int | None
    others: list[int]


def names_a_row(name: str) -> bool:
    patterns = (_KEY_NAME, _LABEL_NAME, _OTHER_KEY_NAME, _ROW_NUMBER_NAME)
    return any(pattern.fullmatch(name) for pattern in patterns)


def assign_roles(columns: Sequence[Sampled], choice: Choice, path: str, warn: Warn) -> Roles:
    names = [each.name for each in columns]
    label = _asked_for(choice.label, names, choice, path)
    if len(label) > 1:
        raise error(f"--label {choice.label} names several columns of {path}")
    components = _asked_for(choice.member or choice.vector, names, choice, path)
    if not components:
        components = _packed_column(columns, choice, path, warn) or _component_columns(
            columns, label, path, warn
        )
    is_packed = len(components) == 1 and columns[components[0]].kind in ("vector", "text", "empty")
    taken = set(components)
    others = [at for at in range(len(columns)) if at not in taken and columns[at].kind != "vector"]
    chosen = label[0] if label else likeliest_label(columns, others, path, warn)
    return Roles(components, is_packed, chosen, [at for at in others if at != chosen])


def _asked_for(wanted: str, names: list[str], choice: Choice, path: str) -> list[int]:
    """Columns by name or by place from 1: one, `a,b,c`, `first:last` or `dim_*`."""

    def place(name: str) -> int:
        if name in names:
            return names.index(name)
        if name.isdecimal() and len(name) < 9 and 0 < int(name) <= len(names):
            return int(name) - 1
        raise KeyError(name)

    found: list[int] = []
    try:
        for part in [wanted] if wanted in names else map(str.strip, wanted.split(",")):
            first, colon, last = part.partition(":")
            if part in names or not (colon or "*" in part):
                found += [place(part)] if wanted else []
            elif colon:
                span = range(place(first), place(last) + 1 if last else len(names))
                found += span or [place(part)]
            else:
                found += [at for at, n in enumerate(names) if fnmatchcase(n, part)] or [place(part)]
    except KeyError as missing:
        if choice.is_optional and wanted != choice.member:
            return []
        raise no_such("column", missing.args[0], names, path) from None
    return found


def _packed_column(columns: Sequence[Sampled], choice: Choice, path: str, warn: Warn) -> list[int]:
    found = {each.name: at for at, each in enumerate(columns) if each.kind == "vector"}
    if len(found) < 2 or choice.variable in found:
        return [found[choice.variable]] if choice.variable in found else list(found.values())
    likely = [name for name in found if VECTOR_NAME.fullmatch(name)]
    if len(likely) != 1:
        raise error(
            f"{path} has several columns of vectors: {listing(found)}",
            help=f"choose one, as in --vector {next(iter(found))}",
        )
    left = listing([name for name in found if name not in likely])
    warn(
        warning(
            f"{path}: {likely[0]} is taken as the vector, and {left} left out",
            help="name the vector with --vector",
        )
    )
    return [found[likely[0]]]


def _component_columns(
    columns: Sequence[Sampled], label: list[int], path: str, warn: Warn
) -> list[int]:
    series = _series(columns)
    numeric = [
        at
        for at, each in enumerate(columns)
        if at not in label
        and (at in series or each.kind in ("whole", "fraction"))
        and not (names_a_row(each.name) and len(columns) > 1)
    ]
    if not numeric:
        raise error(
            f"{path} holds no numbers: no column of {listing([c.name for c in columns])} is a "
            "vector or a component",
            help="name the vector with --vector; `seam embed` makes vectors from text",
        )
    rest = [at for at in numeric if at not in series]
    if rest and len(rest) < len(series) and not any(columns[at].name[-1].isdigit() for at in rest):
        are_unlike = all(
            columns[at].kind == ("whole" if at in rest else "fraction") for at in numeric
        )
        if are_unlike or len(series) >= _LONG_SERIES:
            kept = [at for at in numeric if at in series]
            span = f"{columns[kept[0]].name}:{columns[kept[-1]].name}"
            names = listing([columns[at].name for at in rest])
            help = f"say which columns are, as in --vector {span}"
            warn(warning(f"{path}: {names} is not taken as part of the vector", help=help))
            return kept
    if doubtful := _doubtful([columns[at] for at in numeric]):
        warn(
            warning(
                f"{path}: {listing(doubtful)} is taken as part of the vector",
                help="name the components, as in --vector x,y,z or --vector 2:, or use --label",
            )
        )
    return numeric


def _series(columns: Sequence[Sampled]) -> set[int]:
    """The longest family of names such as dim_0, dim_1, dim_2."""
    stems = {
        at: match[1]
        for at, each in enumerate(columns)
        if (match := _NUMBERED_NAME.fullmatch(each.name)) and match[1] != "column"
    }
    for commonest, count in Counter(stems.values()).most_common(1):
        found = {at for at, stem in stems.items() if stem == commonest}
        if count > 1 and sum(columns[at].kind in ("whole", "fraction") for at in found) * 2 > count:
            return found
    return set()


def _doubtful(columns: list[Sampled]) -> list[str]:
    """Those that look more like a fact about a row, or its number, than a component."""
    fractions = [abs(n) for each in columns if each.kind == "fraction" for n in each.numbers]
    reach = 10 * max(fractions, default=float("inf"))

    def stands_out(column: Sampled) -> bool:
        found = list(column.numbers)
        if column.kind != "whole" or not fractions or len(found) < 2:
            return False
        counts = column is columns[0] and found == [found[0] + n for n in range(len(found))]
        return (counts and len(found) > 2) or min(map(abs, found)) > reach

    return [each.name for each in columns if _FACT_NAME.fullmatch(each.name) or stands_out(each)]


def likeliest_label(
    columns: Sequence[Sampled], among: list[int], path: str, warn: Warn
) -> int | None:
    among = [at for at in among if columns[at].kind != "empty"]

    def named(pattern: re.Pattern[str], places: list[int]) -> list[int]:
        return [at for at in places if pattern.fullmatch(columns[at].name)]

    numbering = named(_ROW_NUMBER_NAME, among)
    rest = [at for at in among if at not in numbering]
    for found in (
        named(_KEY_NAME, rest),
        named(_OTHER_KEY_NAME, rest[:1]),
        named(_LABEL_NAME, rest),
        [at for at in numbering if columns[at].kind == "text"],
    ):
        if found:
            return found[0]
    guesses = named(_OTHER_KEY_NAME, rest) or [at for at in rest if columns[at].kind == "text"]
    if len(guesses) > 1:
        help = "name the label with --label"
        warn(warning(f"{path}: {columns[guesses[0]].name} is taken as the label", help=help))
    return next(iter(guesses or numbering), None)


def distinct_names(names: Sequence[str]) -> list[str]:
    """Names that SQL can tell apart, which ignores case: a repeat gains a number."""
    seen = {"_rowid_"}
    found = []
    for name in names:
        candidate, number = name or "index", 1
        while candidate.lower() in seen:
            number += 1
            candidate = f"{name or 'index'}_{number}"
        seen.add(candidate.lower())
        found.append(candidate)
    return found
