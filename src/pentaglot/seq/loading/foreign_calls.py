"""The LLVM template of a call to a C function."""

import re
from functools import cache
from pathlib import Path

from pentaglot.seq.builtins.declaration import Inline

_STRING_BYTES = 32  # where they start in a String
# The original reads every `int` as 64 bits, so manifests use it for C's int and long alike. A
# negative C int arrives with its top half zero; this many just under 2^32 are taken for one.
_NEGATIVE_INTS = 1 << 16
_SUPPORT = (
    "declare void @seq_flush()",
    "declare i64 @seq_string_from_c(i32, ptr)",
    "declare ptr @strdup(ptr)",
    "declare void @free(ptr)",
    "declare i32 @fflush(ptr)",
    "@stdout = external global ptr",
)


def is_reserved(c_name: str) -> bool:
    return c_name.startswith("seq_") or c_name in _own_globals()


@cache
def _own_globals() -> frozenset[str]:
    prelude = (Path(__file__).parents[1] / "codegen" / "prelude.ll").read_text(encoding="utf-8")
    defined = re.findall(r"^(?:define [^@\n]*)?@(\w+)[ (]", prelude, re.MULTILINE)
    return frozenset([*defined, "sites", "symbols", "texts", "stdout", "main"])


class ForeignCall:
    """Arguments are added in C's order, and then the return value."""

    def __init__(self, c_name: str, library: str) -> None:
        self.result_count = 0
        self._c_name, self._library = c_name, library
        self._input_count = 0
        self._arguments: list[str] = []
        self._returned = "void"
        self._before: list[str] = []
        self._after: list[str] = []
        self._cleanup: list[str] = []  # last, since a result may point into an argument

    def pass_constant(self, number: int, c_type: str) -> None:
        self._arguments.append(f"double {number}.0" if c_type == "double" else f"i64 {number}")

    def pass_input(self, seq_type: str) -> None:
        given, name = f"${self._input_count}", f"$argument{len(self._arguments)}"
        self._input_count += 1
        if seq_type == "Float":
            self._arguments.append(f"double {given}")
        elif seq_type == "String":
            # A copy, since C may write to it.
            self._before += [
                f"{name}_object = inttoptr i64 {given} to ptr",
                f"{name}_bytes = getelementptr i8, ptr {name}_object, i64 {_STRING_BYTES - 1}",
                f"{name} = call ptr @strdup(ptr {name}_bytes)",
            ]
            self._cleanup.append(f"call void @free(ptr {name})")
            self._arguments.append(f"ptr {name}")
        else:
            plain = f"zext i1 {given} to i64" if seq_type == "Bool" else f"ashr i64 {given}, 1"
            self._before.append(f"{name} = {plain}")
            self._arguments.append(f"i64 {name}")

    def pass_reference(self, c_type: str, seq_type: str) -> None:
        slot = f"$argument{len(self._arguments)}"
        self._before += [f"{slot} = alloca i64", f"store i64 0, ptr {slot}"]
        self._arguments.append(f"ptr {slot}")
        self._after.append(f"{slot}_value = load {_llvm_type(c_type)}, ptr {slot}")
        self._add_result(f"{slot}_value", c_type, seq_type)

    def returns(self, c_type: str, seq_type: str, frees: bool) -> None:
        self._returned = _llvm_type(c_type)
        self._add_result("$returned", c_type, seq_type)
        if frees and c_type == "string":
            self._cleanup.append("call void @free(ptr $returned)")

    def _add_result(self, name: str, c_type: str, seq_type: str) -> None:
        result = f"$r{self.result_count}"
        self.result_count += 1
        self._after += _conversion(name, result, c_type, seq_type)

    def implementation(self) -> Inline:
        # As a variadic call, which suits any C function on both architectures.
        call = f"call {self._returned} (...) @{self._c_name}({', '.join(self._arguments)})"
        lines = [
            *self._before,
            "call void @seq_flush()",  # Seq's output and C's are buffered apart
            f"{'$returned = ' * (self._returned != 'void')}{call} nobuiltin",
            *self._after,
            *self._cleanup,
            "$stdout = load ptr, ptr @stdout",
            "$flushed = call i32 @fflush(ptr $stdout)",
        ]
        declarations = [f"declare {self._returned} @{self._c_name}(...)", *_SUPPORT]
        return Inline("\n".join(lines), declarations="\n".join(declarations), library=self._library)


def _llvm_type(c_type: str) -> str:
    return {"string": "ptr", "double": "double", "i32": "i32"}.get(c_type, "i64")


def _conversion(name: str, result: str, c_type: str, seq_type: str) -> list[str]:
    match c_type, seq_type:
        case "string", _:
            return [
                f"{name}_empty = alloca i8",
                f"store i8 0, ptr {name}_empty",
                f"{name}_null = icmp eq ptr {name}, null",
                f"{name}_text = select i1 {name}_null, ptr {name}_empty, ptr {name}",
                f"{result} = call i64 @seq_string_from_c(i32 $site, ptr {name}_text)",
            ]
        case "double", _:
            return [f"{result} = bitcast double {name} to double"]
        case "int", "Bool":
            return [
                f"{name}_low = trunc i64 {name} to i32",
                f"{result} = icmp ne i32 {name}_low, 0",
            ]
        case _, "Bool":
            return [f"{result} = icmp ne {_llvm_type(c_type)} {name}, 0"]
        case "i32", _:
            return [f"{name}_wide = sext i32 {name} to i64", f"{result} = shl i64 {name}_wide, 1"]
        case "int", _:
            return [
                f"{name}_signed = sub i64 {name}, {1 << 32}",
                f"{name}_negative = icmp uge i64 {name}_signed, {-_NEGATIVE_INTS}",
                f"{name}_number = select i1 {name}_negative, i64 {name}_signed, i64 {name}",
                f"{result} = shl i64 {name}_number, 1",
            ]
    return [f"{result} = shl i64 {name}, 1"]
