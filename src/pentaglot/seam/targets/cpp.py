"""One file of standard C++17."""

from string import Template

from pentaglot.seam.analysis.plan import NO_LIMIT, Plan, values_read
from pentaglot.seam.analysis.types import Value
from pentaglot.seam.targets.interface import (
    Interface,
    Parameter,
    Syntax,
    commented,
    runtime,
    statements,
)

_TYPES = {"Vec": "Vector", "Scalar": "double", "Results": "Search"}
_OUTPUT_TYPES = _TYPES | {"Results": "Results"}


def generate(plan: Plan) -> str:
    interface = Interface(plan)
    arguments = [
        f'files.matrix("{each.variable}")'
        if each.is_database
        else f'files.row("{each.variable}", i)'
        for each in interface.parameters
    ]
    return Template(runtime("cpp.txt")).substitute(
        heading=commented(_heading(interface), "//"),
        program="\n".join(_program(interface)),
        queries=", ".join(f'"{each.variable}"' for each in interface.queries),
        arguments=", ".join(arguments),
    )


def _signature(interface: Interface, scope: str = "") -> str:
    types = ", ".join(_OUTPUT_TYPES[value.kind] for value in interface.plan.outputs)
    returned = f"std::tuple<{types}>" if interface.plan.is_parallel else types
    parameters = ", ".join(
        f"const {'Matrix' if each.is_database else 'Vector'}& {each.name}"
        for each in interface.parameters
    )
    return f"{returned} {scope}run({parameters})"


def _heading(interface: Interface) -> list[str]:
    variables = dict.fromkeys(each.variable for each in interface.parameters)
    return [
        *interface.heading(),
        f"Entry point: {_signature(interface, 'seam::')}",
        *(f"    {each.name}: {interface.describe(each)}" for each in interface.parameters),
        "",
        "Bad data throws seam::Error. To call it from your own code, define SEAM_NO_MAIN and",
        "include this file. Otherwise it is a command that prints a line of JSON for each query:",
        "",
        "    g++ -std=c++17 -O2 THIS_FILE -o program",
        f"    ./program {' '.join(f'{name}=PATH' for name in variables)}",
        "",
        "where each PATH is .npy (float32 or float64), JSON, or plain comma-separated numbers.",
    ]


def _program(interface: Interface) -> list[str]:
    name, plan = interface.name, interface.plan
    read = {*values_read(plan.instructions), *plan.outputs}

    def declared(value: Value, qualifier: str = "") -> str:
        attribute = "" if value in read else "[[maybe_unused]] "
        return f"{attribute}{qualifier}{_TYPES[value.kind]} {name(value)}"

    syntax = Syntax(
        name,
        define=lambda value, code: f"{declared(value, 'const ')} = {code};",
        declare=lambda value: [f"{declared(value)};"],
        assign="{} = {};",
        opening="if (std::max({}, {}) > {}) {{",
        otherwise="} else {",
        closing=["}"],
        nothing=[],
    )
    outputs = ", ".join(f"output({name(value)})" for value in plan.outputs)
    return [
        f"inline {_signature(interface)} {{",
        *(_requirement(interface, each) for each in interface.parameters),
        *statements(plan.instructions, syntax, f"Parity::{plan.options.parity}"),
        f"    return {{{outputs}}};" if plan.is_parallel else f"    return {outputs};",
        "}",
    ]


def _requirement(interface: Interface, parameter: Parameter) -> str:
    size = interface.size(parameter.dimension)
    wanted = min(size, NO_LIMIT) if isinstance(size, int) else f"{size.name}.size()"
    return f'    require("{parameter.variable}", {parameter.name}, {wanted});'
