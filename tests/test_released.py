"""What has been released keeps working. `python -m tests.test_released` records additions."""

import inspect
import tomllib
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import click

RECORD = Path(__file__).with_name("released.txt")
COMMANDS = {
    "pentaglot": "pentaglot.cli:commands",
    "seqc": "pentaglot.seq.cli.commands:commands",
    "paramath": "pentaglot.paramath.cli.commands:compile_command",
    "seqr": "pentaglot.tools.cli:seqr",
    "seq-lsp": "pentaglot.tools.cli:lsp",
}
MODULES = [
    *("", ".core.diagnostics", ".paramath", ".seam", ".sigil", ".mu"),
    *(".mu.eval_seed", ".mu.kernel", ".mu.mu_type", ".mu.selfhost"),
]


def command_lines(line, command):
    yield line
    for parameter in command.params:
        if isinstance(parameter, click.Option):
            yield from (f"{line} {flag}" for flag in parameter.opts + parameter.secondary_opts)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from command_lines(f"{line} {name}", command.get_command(context, name))


def python_names(path, value):
    """A name, its methods, and each parameter with its position if it can be given by one."""
    yield path
    if not str(getattr(value, "__module__", "")).startswith("pentaglot"):
        return
    if inspect.isfunction(value):
        for at, each in enumerate(inspect.signature(value).parameters.values()):
            positional = each.kind <= each.POSITIONAL_OR_KEYWORD
            yield f"{path}({f'{at}: ' * positional}{each.name})"
    elif inspect.isclass(value):
        for name, member in vars(value).items():
            if not name.startswith("_") or name in ("__init__", "__call__"):
                yield from python_names(f"{path}.{name}", member)


def offered():
    scripts = tomllib.loads((RECORD.parents[1] / "pyproject.toml").read_text())["project"][
        "scripts"
    ]
    for name, entry in scripts.items():
        assert callable(resolve_name(entry))
        yield from command_lines(name, resolve_name(COMMANDS[name]))
    for suffix in MODULES:
        module = import_module(f"pentaglot{suffix}")
        for name in module.__all__:
            yield from python_names(f"{module.__name__}.{name}", getattr(module, name))


def test_nothing_released_has_gone():
    assert set(RECORD.read_text().splitlines()) - set(offered()) == set()


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted({*RECORD.read_text().splitlines(), *offered()})) + "\n")
