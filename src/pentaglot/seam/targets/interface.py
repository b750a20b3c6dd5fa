"""What the three targets share: the parameters of the entry point, and names for values."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterator
from importlib.resources import files
from typing import NamedTuple

from pentaglot.seam.analysis.plan import NO_LIMIT, Apply, Branch, Instruction, Limit, Merge, Plan
from pentaglot.seam.analysis.types import Dimension, Value
from pentaglot.seam.syntax.tree import spell

_PREFIXES = {"Vec": "vector", "Scalar": "scalar", "Results": "search"}


class Parameter(NamedTuple):
    variable: str
    is_database: bool
    dimension: Dimension

    @property
    def name(self) -> str:
        """Suffixed, so that no variable can collide with a keyword or with the runtime."""
        return rows_name(self.variable) if self.is_database else f"{self.variable}_vector"


def rows_name(variable: str) -> str:
    return f"{variable}_rows"


class Interface:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        queries = {v: Parameter(name, False, v.dimension) for name, v in plan.inputs.items()}
        databases = [Parameter(name, True, width) for name, width in plan.databases.items()]
        self.queries = list(queries.values())
        self.parameters = [*self.queries, *databases]
        self._names = {value: parameter.name for value, parameter in queries.items()}
        self._first_with = {each.dimension.root: each for each in reversed(self.parameters)}

    def name(self, value: Value) -> str:
        return self._names.get(value) or f"{_PREFIXES[value.kind]}{value.number}"

    def size(self, dimension: Dimension) -> int | Parameter:
        """A number if it is fixed, and otherwise the first parameter that has it."""
        return dimension.size or self._first_with[dimension.root]

    def heading(self) -> list[str]:
        """The first lines of the comment at the top of the output."""
        program = textwrap.wrap(spell(self.plan.tree.steps), 90, break_on_hyphens=False)
        return [
            f"A SEAM program, compiled by Pentaglot with {self.plan.options.parity} parity:",
            "",
            *(f"    {line}" for line in program),
            "",
        ]

    def describe(self, parameter: Parameter) -> str:
        size = self.size(parameter.dimension)
        if isinstance(size, int):
            length = f"of dimension {size}"
        else:
            length = "of any dimension" if size == parameter else f"as long as {size.variable}"
        return f"{'a database of rows' if parameter.is_database else 'a vector'} {length}"


class Syntax(NamedTuple):
    """How a structured language writes the statements of a Plan."""

    name: Callable[[Value], str]
    define: Callable[[Value, str], str]
    declare: Callable[[Value], list[str]]
    assign: str
    opening: str  # of a conditional; this and `assign` are format strings
    otherwise: str
    closing: list[str]
    nothing: list[str]  # the body of an empty branch


def statements(
    instructions: list[Instruction], syntax: Syntax, parity: str, indent: str = "    "
) -> Iterator[str]:
    """Python and C++ have runtimes with the same functions, and differ only in `syntax`."""
    name = syntax.name
    for each in instructions:
        if isinstance(each, Branch):
            yield from (indent + line for line in _conditional(each, syntax, parity))
        elif isinstance(each, Apply):
            yield indent + syntax.define(each.result, _call(each, name, parity))
        elif isinstance(each, Limit):
            limit = min(each.limit, NO_LIMIT)
            yield indent + syntax.define(each.result, f"top_k({name(each.results)}, {limit})")
        else:
            call = f"search({name(each.query)}, {rows_name(each.database)}, {each.turns})"
            yield indent + syntax.define(each.result, call)


def _call(apply: Apply, name: Callable[[Value], str], parity: str) -> str:
    arguments = [name(operand) for operand in apply.operands]
    if apply.function == "complement":
        return f"1 - {arguments[0]}"
    if apply.function in ("even", "odd", "even_energy"):
        arguments.append(parity)
    return f"{apply.function}({', '.join(arguments)})"


def _conditional(branch: Branch, syntax: Syntax, parity: str) -> Iterator[str]:
    def side(instructions: list[Instruction], pick: Callable[[Merge], Value]) -> list[str]:
        lines = list(statements(instructions, syntax, parity))
        for merge in branch.merges:
            names = syntax.name(merge.result), syntax.name(pick(merge))
            lines.append("    " + syntax.assign.format(*names))
        return lines or syntax.nothing

    for merge in branch.merges:
        yield from syntax.declare(merge.result)
    yield syntax.opening.format(*map(syntax.name, branch.energies), repr(branch.threshold))
    yield from side(branch.then, lambda merge: merge.then)
    yield syntax.otherwise
    yield from side(branch.otherwise, lambda merge: merge.otherwise)
    yield from syntax.closing


def runtime(name: str) -> str:
    return files(__package__).joinpath("runtime", name).read_text("utf-8")


def commented(lines: list[str], marker: str) -> str:
    return "".join(f"{marker} {line}".rstrip() + "\n" for line in lines)
