"""A module's constant data: literals, symbol names, and the places that faults point to."""

from pentaglot.core.diagnostics import excerpt
from pentaglot.core.source import Span
from pentaglot.seq.codegen import layout
from pentaglot.seq.ir.nodes import Trail
from pentaglot.seq.ir.values import Code, Kind

_ESCAPED = [chr(b) if 32 <= b < 127 and b not in b'"\\' else f"\\{b:02X}" for b in range(256)]
_MAX_WORD = 80


def quoted(text: str | bytes) -> str:
    """An LLVM string. Users' names and text reach the IR only through here."""
    data = text.encode(errors="replace") if isinstance(text, str) else text
    return f'"{"".join([_ESCAPED[byte] for byte in data])}"'


def _byte_array(data: bytes) -> str:
    return f"[{len(data)} x i8] c{quoted(data)}"


class Tables:
    """Numbers symbols and sites. Modules that share a process must share one of these."""

    def __init__(self) -> None:
        self.symbols = {"List": 0}
        self._sites: dict[tuple[Span, Trail, int, int], int] = {}
        self._places: dict[Span, str] = {}
        self._functions: dict[Code, int] = {}
        self._site_rows: list[str] = []
        self._offsets: dict[str, int] = {}
        self._texts = bytearray()

    def symbol(self, name: str) -> int:
        return self.symbols.setdefault(name, len(self.symbols))

    def function(self, code: Code) -> int:
        return self._functions.setdefault(code, len(self._functions) + 1)

    def site(self, span: Span, trail: Trail, function: int, callee: int = 0) -> int:
        """The members of program.h's SiteInfo."""
        key = span, trail, function, callee
        if key not in self._sites:
            caller = self.site(trail[0], trail[1:], function) if trail else -1
            self._sites[key] = len(self._sites)
            self._site_rows.append(
                f"{self._place(span)}, i32 {caller}, i32 {function}, i32 {callee}"
            )
        return self._sites[key]

    def _place(self, span: Span) -> str:
        if span not in self._places:
            line, indent, width = excerpt(span)
            word = span.source.text[span.start : min(span.end, span.start + _MAX_WORD)]
            row = (
                *(self._text(span.source.name), *span.source.position(span.start)),
                *(self._text(word.partition("\n")[0]), self._text(line), indent, width),
            )
            self._places[span] = ", ".join(f"i32 {number}" for number in row)
        return self._places[span]

    def _text(self, text: str) -> int:
        if text not in self._offsets:
            self._offsets[text] = len(self._texts)
            self._texts += text.encode(errors="replace") + b"\0"
        return self._offsets[text]

    def globals(self, main: str) -> list[str]:
        """The tables, and the `seq_program` that points the runtime at them."""
        symbols = ", ".join(f"i32 {self._text(name)}" for name in self.symbols)
        return [
            f"@sites = private constant [{10 * len(self._sites)} x i32] "
            f"[{', '.join(self._site_rows)}]",
            f"@symbols = private constant [{len(self.symbols)} x i32] [{symbols}]",
            f"@texts = private constant {_byte_array(bytes(self._texts))}",
            f"@seq_program = global {{ptr, ptr, ptr, ptr, ptr, i32, i32}} {{ptr {main}, "
            f"ptr @program.invoke, ptr @sites, ptr @texts, ptr @symbols, "
            f"i32 {len(self.symbols)}, i32 {len(self._sites)}}}",
        ]


class Literals:
    """Objects that live in the program's data, with a count of 0."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}

    def _global(self, definition: str) -> str:
        return self._names.setdefault(definition, f"@literal.{len(self._names)}")

    def c_string(self, text: str) -> str:
        return self._global(f"unnamed_addr constant {_byte_array(text.encode() + bytes(1))}")

    def pointer(self, function: str) -> str:
        return self._global(f"global ptr {function}")

    def string(self, data: bytes) -> str:
        text = data.decode(errors="surrogateescape")
        characters = len(text) if text == data.decode(errors="replace") else -1 - len(text)
        padded = (data + bytes(1)).ljust(8, b"\0")  # as long as a view's pointer
        numbers = (0, layout.shape(Kind.STRING), len(data), len(data), characters, 0, 0, 0)
        head = ", ".join(f"i32 {number}" for number in numbers)
        members = f"[8 x i32] [{head}], {_byte_array(padded)}"
        definition = f"global {{[8 x i32], [{len(padded)} x i8]}} {{{members}}}, align 8"
        return layout.tagged_address(self._global(definition))

    def numbers(self, numbers: list[int]) -> str:
        listed = ", ".join(f"i32 {number}" for number in numbers)
        return self._global(f"constant [{len(numbers)} x i32] [{listed}], align 8")

    def empty_list(self, shape: int) -> str:
        return layout.tagged_address(self.numbers([0, shape, 0, 0]))

    def quotation(self, code: str, shape: int) -> str:
        members = f"i32 0, i32 {shape}, i32 1, i32 1, ptr {code}"
        definition = f"constant {{i32, i32, i32, i32, ptr}} {{{members}}}, align 8"
        return layout.tagged_address(self._global(definition))

    def globals(self) -> dict[str, str]:
        return {name: f"{name} = private {definition}" for definition, name in self._names.items()}
