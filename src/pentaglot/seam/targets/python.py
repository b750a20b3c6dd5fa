"""A Python module that needs only NumPy."""

from string import Template

from pentaglot.seam.analysis.plan import Plan
from pentaglot.seam.targets.bundle import bundle
from pentaglot.seam.targets.interface import Interface, Syntax, runtime, statements

_COPIED_MODULES = (
    *("pentaglot.seam.vectors.algebra", "pentaglot.seam.limits"),
    *(f"pentaglot.core.{name}" for name in ("source", "diagnostics", "hints", "decoding")),
    *(f"pentaglot.seam.data.{name}" for name in ("table", "spool", "roles", "cells", "records")),
    *(f"pentaglot.seam.data.{name}" for name in ("stream", "words", "documents", "delimited")),
    "pentaglot.seam.data.text",
)
_COPIED_NAMES = ("canonical", "even", "odd", "even_energy", "read_text")
_RETURNS = {
    "Vec": "an array",
    "Scalar": "a float",
    "Results": "Results, with the arrays `ids` and `scores`",
}


def generate(plan: Plan) -> str:
    interface = Interface(plan)
    copied = bundle(_COPIED_MODULES, _COPIED_NAMES)
    return Template(runtime("python.txt")).substitute(
        heading="\n".join(_heading(interface)),
        imports=copied.imports,
        copied=copied.definitions,
        parity=plan.options.parity,
        number_type="complex" if plan.tree.order == 4 else "float",
        queries=[each.variable for each in interface.queries],
        databases=list(plan.databases),
        program="\n".join(_program(interface)),
    )


def _heading(interface: Interface) -> list[str]:
    variables = dict.fromkeys(each.variable for each in interface.parameters)
    returns = "; ".join(_RETURNS[value.kind] for value in interface.plan.outputs)
    return [
        *interface.heading(),
        f"Entry point: run({', '.join(f'{name}=...' for name in variables)})",
        *(f"    {each.variable}: {interface.describe(each)}" for each in interface.parameters),
        f"    returns {'a tuple of: ' * interface.plan.is_parallel}{returns}",
        "",
        "A matrix in place of a vector is a batch, and gives a list with an answer for each row.",
        "Bad data raises ValueError. As a script, it prints a line of JSON for each query:",
        "",
        f"    python THIS_FILE {' '.join(f'{name}=PATH' for name in variables)}",
        "",
        "where each PATH is .npy, or any text that `seam run` reads: JSON, CSV or word vectors,",
        "gzipped or not. --vector NAME and --label NAME choose a database's columns.",
    ]


def _program(interface: Interface) -> list[str]:
    name = interface.name
    syntax = Syntax(
        name,
        define=lambda value, expression: f"{name(value)} = {expression}",
        declare=lambda value: [],
        assign="{} = {}",
        opening="if max({}, {}) > {}:",
        otherwise="else:",
        closing=[],
        nothing=["    pass"],
    )
    lines = [f"def program({', '.join(each.name for each in interface.parameters)}):"]
    for each in interface.parameters:
        if (size := interface.size(each.dimension)) != each:
            wanted = size if isinstance(size, int) else f"len({size.name})"
            lines.append(f'    require_dimension("{each.variable}", {each.name}, {wanted})')
    lines += statements(interface.plan.instructions, syntax, "PARITY")
    outputs = ", ".join(f"output({name(value)})" for value in interface.plan.outputs)
    return [
        *lines,
        f"    return ({outputs},)" if interface.plan.is_parallel else f"    return {outputs}",
    ]
