"""Writes a module as LLVM assembly, with the parts of prelude.ll that it uses."""

from dataclasses import dataclass

from pentaglot.seq.codegen.context import GLOBAL, ModuleContext, read_prelude
from pentaglot.seq.codegen.data import Tables
from pentaglot.seq.codegen.function import FunctionWriter
from pentaglot.seq.ir.nodes import Module


@dataclass(frozen=True)
class Assembly:
    text: str
    units: frozenset[str]  # of the runtime
    libraries: frozenset[str]


class ModuleWriter(ModuleContext):
    def write(self) -> Assembly:
        code = [FunctionWriter(self, function).write() for function in self.module.functions]
        entry = self.module.entry
        name = self.plan.names[entry]
        if entry.is_quotation:
            main = "null"
            code.append(f"@seq_entry = constant i64 {self.literals.quotation(name)}")
        else:
            main = "@program.main"
            code.append(
                f"define internal i64 {main}(ptr %limit) {{\n"
                f"  %tagged = call {self.plan.convention(entry)} i64 {name}(ptr %limit)\n"
                "  %status = ashr i64 %tagged, 1\n  ret i64 %status\n}"
            )
        parts = [
            *code,
            *self._helpers("\n".join([*code, "@program.invoke"])),
            "\n".join([*self.declarations.values(), *self.literals.globals()]),
            "\n".join(self.tables.globals(main)),
            "\n".join(self.debug.metadata() if self.debug else ()),
        ]
        return Assembly("\n\n".join(parts), frozenset(self.units), frozenset(self.libraries))

    def _helpers(self, code: str) -> list[str]:
        prelude, metadata = read_prelude()
        wanted = list(dict.fromkeys(GLOBAL.findall(code)))
        used: dict[str, str] = {}
        for name in wanted:  # grows as helpers name other helpers
            if name in prelude and name not in used and name[1:] not in self.declarations:
                used[name] = prelude[name]
                wanted += GLOBAL.findall(prelude[name])
        return [*used.values(), "\n".join(metadata)]


def assemble(
    module: Module, optimised: bool = True, debug: bool = False, tables: Tables | None = None
) -> Assembly:
    return ModuleWriter(module, tables or Tables(), optimised, debug).write()
