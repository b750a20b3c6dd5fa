"""DWARF, so that gdb and perf show Seq's own words, lines and names."""

import os

from pentaglot.core.source import Source, Span
from pentaglot.seq.codegen.data import quoted
from pentaglot.seq.ir.nodes import Label, Trail
from pentaglot.seq.ir.values import Kind

SHOWN_BYTES = 80  # of a named value that is no number


class DebugInfo:
    def __init__(self, root: Source, first_number: int) -> None:
        self._first_number = first_number
        self._nodes: dict[str, str] = {}
        self._inlined: dict[tuple[str, Source], str] = {}
        self._unit = self._node(
            f"distinct !DICompileUnit(language: DW_LANG_C, file: {self._file(root)}, "
            'producer: "seqc", emissionKind: FullDebug)'
        )

    def _node(self, text: str) -> str:
        return self._nodes.setdefault(text, f"!{self._first_number + len(self._nodes)}")

    def _file(self, source: Source) -> str:
        name = os.fsencode(source.path or source.name)
        return self._node(f"!DIFile(filename: {quoted(name)}, directory: {quoted(os.getcwdb())})")

    def function(self, name: str, span: Span) -> str:
        type = self._node("!DISubroutineType(types: !{null})")
        # The trailing comment keeps two versions of one word from sharing a node.
        return self._node(
            f"distinct !DISubprogram(name: {quoted(name)}, file: {self._file(span.source)}, "
            f"line: {span.line}, scopeLine: {span.line}, type: {type}, unit: {self._unit}, "
            f"spFlags: DISPFlagDefinition | DISPFlagLocalToUnit) ; {len(self._nodes)}"
        )

    def _scope(self, function: str, span: Span, trail: Trail) -> str:
        if trail:
            key = trail[0].text, span.source
            if key not in self._inlined:
                self._inlined[key] = self.function(key[0], span)
            function = self._inlined[key]
        file = self._file(span.source)
        return self._node(f"!DILexicalBlockFile(scope: {function}, file: {file}, discriminator: 0)")

    def location(self, function: str, span: Span, trail: Trail) -> str:
        place = f"line: {span.line}, column: {min(span.column, 0xFFFF)}"
        outer = f", inlinedAt: {self.location(function, trail[0], trail[1:])}" if trail else ""
        return self._node(
            f"!DILocation({place}, scope: {self._scope(function, span, trail)}{outer})"
        )

    def variable(self, function: str, label: Label, kind: Kind, slot: str) -> str:
        """A record that says where a named value is kept."""
        variable = self._node(
            f"!DILocalVariable(name: {quoted(label.name)}, line: {label.site.line}, "
            f"scope: {self._scope(function, label.site, label.trail)}, type: {self._type(kind)})"
        )
        location = self.location(function, label.site, label.trail)
        return f"  #dbg_declare(ptr {slot}, {variable}, !DIExpression(), {location})"

    def _type(self, kind: Kind) -> str:
        if encoding := {Kind.INT: "signed", Kind.FLOAT: "float"}.get(kind):
            basic = f'name: "{kind.value}", size: 64, encoding: DW_ATE_{encoding}'
            return self._node(f"!DIBasicType({basic})")
        byte = self._node('!DIBasicType(name: "char", size: 8, encoding: DW_ATE_signed_char)')
        return self._node(f"!DIDerivedType(tag: DW_TAG_pointer_type, baseType: {byte}, size: 64)")

    def metadata(self) -> list[str]:
        flags = ('!{i32 2, !"Debug Info Version", i32 3}', '!{i32 7, !"Dwarf Version", i32 4}')
        return [
            f"!llvm.dbg.cu = !{{{self._unit}}}",
            f"!llvm.module.flags = !{{{', '.join(map(self._node, flags))}}}",
            *(f"{number} = {text}" for text, number in self._nodes.items()),
        ]
