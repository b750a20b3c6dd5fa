"""Copies of Pentaglot's own definitions, for a compiled program that must stand alone."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import NamedTuple


class Bundle(NamedTuple):
    imports: str
    definitions: str


class _Definition(NamedTuple):
    text: str
    uses: set[str]
    is_import: bool


@cache
def bundle(modules: tuple[str, ...], wanted: tuple[str, ...]) -> Bundle:
    """The `wanted` names and all that they use. Each module comes after those that it imports."""
    defined: dict[str, _Definition] = {}
    for module in modules:
        for name, definition in _definitions(inspect.getsource(import_module(module))):
            assert defined.setdefault(name, definition) == definition, f"{name} is defined twice"
    needed, waiting = set(), list(wanted)
    while waiting:
        if (name := waiting.pop()) in defined and name not in needed:
            needed.add(name)
            waiting += defined[name].uses
    kept = [each for name, each in defined.items() if name in needed]
    imports = sorted((each.text for each in kept if each.is_import), key=lambda t: (t[0] == "f", t))
    return Bundle("\n".join(imports), "\n\n\n".join(e.text for e in kept if not e.is_import))


def _definitions(source: str) -> Iterator[tuple[str, _Definition]]:
    lines = source.split("\n")
    for node in ast.parse(source).body:
        match node:
            case ast.ImportFrom(module=str(module)) if module.startswith(("pentaglot", "__")):
                pass
            case ast.Import() | ast.ImportFrom():
                origin = f"from {node.module} " if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    text = f"{origin}import {ast.unparse(alias)}"
                    yield alias.asname or alias.name, _Definition(text, set(), True)
            case (
                ast.FunctionDef(name=name)
                | ast.ClassDef(name=name)
                | ast.Assign(targets=[ast.Name(id=name)])
                | ast.AnnAssign(target=ast.Name(id=name))
            ) if name != "__all__":
                first = min(each.lineno for each in [node, *getattr(node, "decorator_list", ())])
                uses = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
                yield name, _Definition("\n".join(lines[first - 1 : node.end_lineno]), uses, False)
