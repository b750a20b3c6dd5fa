"""Writes a module as LLVM assembly, with the parts of prelude.ll that it uses."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pentaglot.seq.codegen.context import ModuleContext, read_prelude
from pentaglot.seq.codegen.data import Tables
from pentaglot.seq.codegen.function import FunctionWriter
from pentaglot.seq.codegen.layout import shape
from pentaglot.seq.codegen.parts import Share, divide
from pentaglot.seq.codegen.targets import Target, find_target
from pentaglot.seq.ir.nodes import Module
from pentaglot.seq.ir.values import Kind

_NAME = re.compile(r'@(?:[a-z_][\w.]*|"[^"]*")')


class Part(NamedTuple):
    text: str
    is_optimised: bool


@dataclass(frozen=True)
class Assembly:
    parts: list[Part]
    units: frozenset[str]  # of the runtime
    libraries: frozenset[str]

    @property
    def text(self) -> str:
        """Of one that has not been divided."""
        [part] = self.parts
        return part.text


class ModuleWriter(ModuleContext):
    def write(self, divided: bool) -> Assembly:
        functions = self.module.functions
        self._code = {
            self.plan.names[each]: FunctionWriter(self, each).write() for each in functions
        }
        start = [self._start(), *self.tables.globals(self._main())]
        self._literals = self.literals.globals()
        shares = [Share(functions, [], True)]
        if divided and not self.debug:
            shares = divide(self.effort, self.effort.callees_first or functions)
        contents = [self._contents(share, start * (share is shares[-1])) for share in shares]
        exported = {name for _, foreign in contents for name in foreign}
        parts = [
            Part(self._text(share, *content, exported), share.is_optimised)
            for share, content in zip(shares, contents, strict=True)
        ]
        return Assembly(parts, frozenset(self.units), frozenset(self.libraries))

    def _main(self) -> str:
        return "null" if self.module.entry.is_quotation else "@program.main"

    def _start(self) -> str:
        entry = self.module.entry
        name = self.plan.names[entry]
        if entry.is_quotation:
            return (
                f"@seq_entry = constant i64 {self.literals.quotation(name, shape(Kind.QUOTATION))}"
            )
        lines = [
            f"define internal i64 {self._main()}(ptr %limit) {{",
            *["  call void @seq_copies_start()"] * self.reports_copies,
            f"  %tagged = call {self.plan.convention(entry)} i64 {name}(ptr %limit) noinline",
            "  %status = ashr i64 %tagged, 1\n  ret i64 %status\n}",
        ]
        return "\n".join(lines)

    def _names(self, share: Share) -> list[str]:
        return [self.plan.names[each] for each in share.own + share.copies]

    def _contents(self, share: Share, start: list[str]) -> tuple[list[str], list[str]]:
        """All that its functions need beside themselves; and other parts' functions among that."""
        prelude, own = read_prelude()[0], self._names(share)
        seen, found, foreign = set(own), [*start], []
        texts = [*(self._code[name] for name in own), *start[:1], "@program.invoke" * bool(start)]
        for text in texts:  # grows as helpers name other helpers
            for name in dict.fromkeys(_NAME.findall(text)):
                if name in seen:
                    continue
                seen.add(name)
                if name in self._code:
                    foreign.append(name)
                elif name in self._literals:
                    found.append(self._literals[name])
                    texts += [found[-1]] * (' c"' not in found[-1])  # text names nothing
                elif name in prelude and name[1:] not in self.declarations:
                    found.append(prelude[name])
                    texts.append(found[-1])
        return found, foreign

    def _text(
        self, share: Share, found: list[str], foreign: Iterable[str], exported: set[str]
    ) -> str:
        shown = exported & {self.plan.names[each] for each in share.own}
        items = [
            *(
                f"define {'hidden' if n in shown else 'internal'} {self._code[n]}"
                for n in self._names(share)
            ),
            *(
                f"declare hidden {self._code[name].partition(' nounwind')[0]} nounwind"
                for name in foreign
            ),
            *found,
            *self.declarations.values(),
            *read_prelude()[1],
            *(self.debug.metadata() if self.debug else ()),
        ]
        return "\n".join(items)


def assemble(
    module: Module,
    optimised: bool = True,
    debug: bool = False,
    tables: Tables | None = None,
    reports_copies: bool = False,
    divided: bool = False,
    target: Target | None = None,
) -> Assembly:
    writer = ModuleWriter(
        module, tables or Tables(), optimised, debug, reports_copies, target or find_target()
    )
    return writer.write(divided)
