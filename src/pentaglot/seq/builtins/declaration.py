"""How a builtin is declared. The checker, code generator, editors and reference all read this."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum, auto


@dataclass(frozen=True)
class Shuffle:
    """Rearranges the stack as its effect's letters show. It costs nothing at run time."""


@dataclass(frozen=True)
class Constant:
    value: int | float | bool


@dataclass(frozen=True)
class Inline:
    """Straight-line LLVM IR, one instruction a line, which may call into prelude.ll.

    `$0`, `$1`... are the inputs (Ints tagged), `$r0`, `$r1`... the results, `$site` the place in
    the source, and any other `$name` a temporary. A lone expression stands for `$r0 = ...`.
    """

    code: str
    consumes: tuple[int, ...] = ()  # inputs that it takes ownership of; the rest are borrowed
    declarations: str = ""  # of the C functions that it calls, one a line
    pure: bool = False  # whether those have no effects
    library: str = ""  # to link against, as in -lNAME


@dataclass(frozen=True)
class Runtime:
    """A C function, with the signature that runtime/include/program.h describes."""

    unit: str = "core"  # the folder of runtime/ that defines it
    consumes: tuple[int, ...] = ()
    symbol: str = ""  # when it is not what `c_name` gives


@dataclass(frozen=True)
class Special:
    """Compiled by the handler of this name in ir/special.py or ir/containers.py."""

    handler: str


@dataclass(frozen=True)
class Expansion:
    """Stands for other builtins."""

    words: str
    tag: str = ""  # the symbol that the word TAG stands for


@dataclass(frozen=True)
class Unflagged:
    """Runs `word` and takes its success flag; a failure is a run-time error."""

    word: str
    failure: str


@dataclass(frozen=True)
class Accessor:
    """Reads a field of the first of a union's variants, which are given with their field counts."""

    union: tuple[tuple[str, int], ...]
    index: int
    namesakes: tuple[tuple[str, int], ...]  # the others with a field of that name, and its index


@dataclass(frozen=True)
class Updater:
    """Replaces the field that an accessor reads."""

    field: Accessor


class Flow(Enum):
    """What an Inline or Runtime builtin does with lists, maps and the like, for ir/analysis.py."""

    UNKNOWN = auto()  # anything, so that nothing more can be proved of them
    NONE = auto()  # it looks no further than their heads
    READS = auto()  # it looks at all that its inputs hold, by way of seq_item
    RUNS = auto()  # it calls its first input
    CREATES = auto()  # its result is new and empty
    STRINGS = auto()  # its first result is a new list of strings
    ORDERS = auto()  # it reads them, and its result is a new list of Ints
    COMBINES = auto()  # its result is of the kind that both inputs are: Int, Float or String
    KEEPS = auto()  # it moves whole elements, by their stride, from its first input to its result
    SAME_MAP = auto()  # its result holds some of what its first input did
    KEYS = auto()
    VALUES = auto()
    SENDS = auto()
    RECEIVES = auto()
    SELECTS = auto()  # it receives from one of a list of channels


Implementation = (
    Accessor | Updater | Shuffle | Constant | Inline | Runtime | Special | Expansion | Unflagged
)


@dataclass(frozen=True, eq=False)
class Builtin:
    name: str
    effect: str  # without the parentheses
    doc: str  # empty for the compiler's and standard modules' own words, which users never see
    how: Implementation
    aliases: str = ""  # other names, separated by spaces
    guide: Builtin | None = None  # the language guide's reading, where that differs from 7.7.3's
    flow: Flow = Flow.UNKNOWN

    def consumes(self, position: int) -> bool:
        return isinstance(self.how, Inline | Runtime) and position in self.how.consumes


def c_name(word: str) -> str:
    """`string->int` is seq_string_to_int, and `file.exists?` is seq_file_exists."""
    return "seq_" + re.sub(r"\W+", "_", word.replace("->", "_to_")).strip("_")
