"""DWARF line tables, so that gdb and perf show Seq's own lines."""

import os

from pentaglot.core.source import Source, Span
from pentaglot.seq.codegen.data import quoted


class DebugInfo:
    def __init__(self, root: Source, first_number: int) -> None:
        self._first_number = first_number
        self._nodes: dict[str, str] = {}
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

    def location(self, function: str, span: Span) -> str:
        file = self._file(span.source)
        scope = self._node(
            f"!DILexicalBlockFile(scope: {function}, file: {file}, discriminator: 0)"
        )
        column = min(span.column, 0xFFFF)
        return self._node(f"!DILocation(line: {span.line}, column: {column}, scope: {scope})")

    def metadata(self) -> list[str]:
        flags = ('!{i32 2, !"Debug Info Version", i32 3}', '!{i32 7, !"Dwarf Version", i32 4}')
        return [
            f"!llvm.dbg.cu = !{{{self._unit}}}",
            f"!llvm.module.flags = !{{{', '.join(map(self._node, flags))}}}",
            *(f"{number} = {text}" for text, number in self._nodes.items()),
        ]
