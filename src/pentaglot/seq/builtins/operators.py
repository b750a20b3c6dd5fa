"""Operators and formatting."""

from pentaglot.seq.builtins.declaration import Builtin, Flow, Runtime, Special

_ARITHMETIC = {"+": "add", "-": "subtract", "*": "multiply"}
_RELATIONS = {
    "=": ("equal", "equals"),
    "<>": ("unequal", "differs from"),
    "<": ("less", "is less than"),
    ">": ("greater", "is greater than"),
    "<=": ("at_most", "is at most"),
    ">=": ("at_least", "is at least"),
}


def _arithmetic(sign: str) -> Builtin:
    others = {"+": ", `f.+` or `string.concat`", "%": ""}.get(sign, f" or `f.{sign}`")
    doc = f"`i.{sign}`{others}, by the types of its inputs."
    return Builtin(sign, "T T -- T", doc, Special("operator"))


def _relation(sign: str, meaning: str) -> Builtin:
    takes = "Any values but quotations compare by what they hold."
    if sign not in ("=", "<>"):
        takes = "Numbers, Strings by code point, or lists item by item."
    doc = f"Whether the first {meaning} the second. {takes}"
    return Builtin(sign, "T T -- Bool", doc, Special("operator"))


WORDS: tuple[Builtin, ...] = (
    *map(_arithmetic, "+-*/%"),
    *(_relation(sign, meaning) for sign, (_, meaning) in _RELATIONS.items()),
    Builtin(
        "compare",
        "T T -- Int",
        "-1, 0 or 1, as the first sorts before, with or after the second. NaN sorts last.",
        Runtime(),
        flow=Flow.READS,
    ),
    Builtin(
        "format",
        "..a String -- ..b String",
        "Fills each `{}` of a literal template with one of the values under it, deepest first. "
        "`{:>8}`, `{:<8}` and `{:*^8}` pad; `{:.2}` and `{:.2e}` are for Floats; `{:08x}`, `X`, "
        "`o` and `b` for Ints; `{:+}` shows the sign and `{:?}` gives SON. `{{` is a brace.",
        Special("format"),
    ),
    Builtin(
        "_format.value",
        "String T Int Int Bool Int Int Int -- String",
        "",
        Runtime(consumes=(0,)),
        flow=Flow.READS,
    ),
    # For operands whose types the checker does not know. ir/operators.py replaces most.
    *(
        Builtin(
            f"_any.{sign}", "T T -- T", "", Runtime(symbol=f"seq_any_{name}"), flow=Flow.COMBINES
        )
        for sign, name in _ARITHMETIC.items()
    ),
    *(
        Builtin(
            f"_any.{sign}", "T T -- Bool", "", Runtime(symbol=f"seq_any_{name}"), flow=Flow.READS
        )
        for sign, (name, _) in _RELATIONS.items()
    ),
)
