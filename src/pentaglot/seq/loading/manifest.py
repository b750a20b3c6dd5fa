"""Words that call C functions, as TOML manifests describe them.

A manifest's text reaches LLVM or the linker only as a number, or as a name that a pattern here
has matched.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from pentaglot.core.diagnostics import error
from pentaglot.core.source import Source
from pentaglot.seq.builtins import builtins
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.loading.foreign_calls import ForeignCall, is_reserved
from pentaglot.seq.loading.toml_tables import Table, read_table

_BUNDLED = Path(__file__).with_name("manifests")
_LIBRARY = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]*")
_C_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_WORD = re.compile(r'(?![+-]?[\d.]+$)[^\s()\[\]{}:;,#"]+')
_EFFECT = re.compile(r"\s*\(([\w\s]*)--([\w\s]*)\)\s*")
_FIXED = re.compile(r"null|NULL|[+-]?[0-9]{1,19}")

# The Seq types that may stand for each C type.
_SEQ_TYPES = {
    **dict.fromkeys(("int", "i32", "i64", "ptr"), ("Int", "Bool")),
    "string": ("String",),
    "double": ("Float",),
    "void": (),
}
_PASSING = ("c_string", "int", "ptr", "by_ref")
_OWNERSHIPS = ("borrowed", "static", "caller_frees")


def read_manifest(source: Source) -> list[Builtin]:
    libraries = read_table(source).tables("library")
    if not libraries:
        raise error("a manifest needs at least one [[library]]", source.span(0, 0))
    words: dict[str, Builtin] = {}
    for library in libraries:
        link = _matching(library, "link", _LIBRARY, "letters, digits and - _ ., as in sqlite3")
        for function in library.tables("function"):
            word = _word(function, link)
            if word.name in words or word.name in builtins():
                raise function.fault("seq_name", f"there is already a word `{word.name}`")
            words[word.name] = word
    return list(words.values())


@cache
def bundled_manifest(name: str) -> list[Builtin]:
    paths = {path.stem: path for path in _BUNDLED.glob("*.toml")}
    if name not in paths:
        raise error(
            f"there is no built-in manifest `{name}`",
            help=f"there is {', '.join(sorted(paths))}; pass any other with --ffi-manifest",
        )
    return read_manifest(Source(paths[name].read_text(encoding="utf-8"), f"ffi:{name}"))


def _matching(table: Table, key: str, pattern: re.Pattern[str], wanted: str) -> str:
    if not pattern.fullmatch(text := table.text(key)):
        raise table.fault(key, f"`{key}` cannot be `{text}`", f"use {wanted}")
    return text


class _Side:
    """The inputs or outputs of a function's declared effect, as its C types account for them."""

    def __init__(self, function: Table, title: str, types: str) -> None:
        self.types = types.split()
        self._function, self._title = function, title
        self._left: Iterator[str] = iter(self.types)

    def take(self, c_type: str) -> str:
        seq_type = next(self._left, None)
        if seq_type not in _SEQ_TYPES[c_type]:
            found = seq_type or f"no {self._title}"
            raise self._function.fault("stack_effect", f"the effect has {found} for a C `{c_type}`")
        return seq_type

    def finish(self) -> None:
        if surplus := next(self._left, None):
            message = f"the effect has an {self._title}, {surplus}, that the C function lacks"
            raise self._function.fault("stack_effect", message)


def _word(function: Table, link: str) -> Builtin:
    c_name = _matching(function, "c_name", _C_NAME, "the name of a C function")
    if is_reserved(c_name):
        raise function.fault("c_name", f"Seq's runtime uses the name `{c_name}` itself")
    name = _matching(function, "seq_name", _WORD, "a name that Seq reads as one word")
    effect = _matching(function, "stack_effect", _EFFECT, "an effect such as ( String -- Int )")
    before, _, after = effect.strip()[1:-1].partition("--")
    inputs, outputs = _Side(function, "input", before), _Side(function, "output", after)

    call = ForeignCall(c_name, link)
    for argument in function.tables("args"):
        _add_argument(call, argument, inputs, outputs)
    if returned := function.table("return"):
        c_type = returned.choice("type", _SEQ_TYPES)
        frees = returned.choice("ownership", _OWNERSHIPS, "borrowed") == "caller_frees"
        # An effect may leave out a result that is of no interest.
        if c_type != "void" and len(outputs.types) > call.result_count:
            call.returns(c_type, outputs.take(c_type), frees)
    inputs.finish()
    outputs.finish()
    written = " ".join([*inputs.types, "--", *outputs.types])
    return Builtin(name, written, f"Calls `{c_name}` in lib{link}.", call.implementation())


def _add_argument(call: ForeignCall, argument: Table, inputs: _Side, outputs: _Side) -> None:
    c_type = argument.choice("type", _SEQ_TYPES)
    passing = argument.choice("pass", _PASSING, "c_string")
    if c_type == "void":
        return
    if "value" in argument.values:
        text = _matching(argument, "value", _FIXED, '"null" or an integer')
        number = 0 if text.lower() == "null" else int(text)
        if not -(1 << 63) <= number < 1 << 63:
            raise argument.fault("value", "this value does not fit in 64 bits")
        call.pass_constant(number, c_type)
    elif passing == "by_ref":
        call.pass_reference(c_type, outputs.take(c_type))
    else:
        is_address = c_type == "string" and passing != "c_string"
        is_text = c_type == "ptr" and argument.values.get("pass") == "c_string"
        call.pass_input(inputs.take("ptr" if is_address else "string" if is_text else c_type))
