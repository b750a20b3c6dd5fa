"""The REPL: each entry shows its compiled lines, and its value once its variables have one."""

from collections.abc import Iterable

from pentaglot.core.diagnostics import Warn, error
from pentaglot.core.service import Session, repl_command
from pentaglot.core.source import Source
from pentaglot.paramath.api import Program, expand_module
from pentaglot.paramath.expansion.expand import Expander
from pentaglot.paramath.graph.nodes import ANS
from pentaglot.paramath.syntax.lexer import logical_lines
from pentaglot.paramath.syntax.parser import parse
from pentaglot.paramath.syntax.tree import Def, Return
from pentaglot.paramath.tooling.editor import built_in_completions
from pentaglot.paramath.tooling.inputs import parse_values, shown, shown_gradient


class ParamathSession(Session):
    def __init__(self) -> None:
        self._warn: Warn = lambda _: None
        self._expander = Expander("safe", strict=False, warn=lambda each: self._warn(each))
        self._values: dict[str, float] = {}

    def evaluate(self, entry: Source, warn: Warn) -> str:
        with self._expander.transaction():
            program = self._compile(entry, warn)
            listing = program.listing()
            values = self._run(program)
        lines, results = [], iter(values)
        for line in listing.lines:
            text = f"{line.target} = {line.text}" if line.target else line.text
            value = None if line.hidden else next(results)
            lines.append(
                text if value is None or shown(value) == line.text else f"{text}  # {shown(value)}"
            )
        for result, value in zip(program.results, values, strict=True):
            for variable in filter(None, (ANS, result.target)):
                self._values.pop(variable, None)
                if value is not None:
                    self._values[variable] = value
        return "\n".join(lines)

    def is_complete(self, text: str) -> bool:
        lines = [line for line in logical_lines(text) if line.tokens[0].kind != "comment"]
        if not lines or text.endswith("\n\n") or not text.rpartition("\n")[2].strip():
            return True
        if lines[-1].unclosed:
            return False
        if lines[0].tokens[0].text not in ("def", "repeat") or lines[-1].shares_line:
            return True
        match parse(Source(text), bare_expressions=True).body[-1:]:
            case [Def(body=[*_, Return()])]:
                return True
        return len(lines) > 1 and lines[-1].indent <= lines[0].indent

    def names(self) -> Iterable[str]:
        scope = self._expander.scope
        built_in = [each.name for each in built_in_completions()]
        return [*scope.values, *scope.functions, *self._expander.settings.variables, *built_in]

    @repl_command("set [NAME=VALUE...]", "Give variables values, or list the values they have.")
    def _set(self, argument: str, warn: Warn) -> str:
        self._values |= {self._variable(k): v for k, v in parse_values([argument]).items()}
        return ", ".join(f"{k} = {shown(v)}" for k, v in sorted(self._values.items()))

    @repl_command("grad EXPRESSION", "Show its partial derivatives at those values.")
    def _grad(self, argument: str, warn: Warn) -> str:
        with self._expander.transaction():
            program = self._compile(Source(argument), warn)
            if missing := [each for each in program.inputs if each not in self._values]:
                raise error(
                    f"{missing[0]} has no value", help=f"for example, `:set {missing[0]}=1`"
                )
            return "\n".join(map(shown_gradient, program.grad(**self._inputs(program))))

    def _compile(self, entry: Source, warn: Warn) -> Program:
        self._warn = warn
        return expand_module(parse(entry, bare_expressions=True).checked(), self._expander, warn)

    def _variable(self, name: str) -> str:
        settings = self._expander.settings
        variable = ANS if name.lower() == ANS else settings.variable(name)
        if variable is None:
            hint = f"the variables are {' '.join(settings.variables)}"
            raise error(f"'{name}' is not a variable", help=hint)
        self._expander.mentioned.add(variable)
        return variable

    def _inputs(self, program: Program) -> dict[str, float]:
        return {name: self._values[name] for name in program.inputs}

    def _run(self, program: Program) -> list[float | None]:
        if set(program.inputs) <= self._values.keys():
            return program(**self._inputs(program))
        return [None] * len(program.results)
