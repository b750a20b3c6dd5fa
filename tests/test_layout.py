"""What the import contracts cannot say."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "src"
MODULES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}


def imports(path):
    """Lazy and type-only ones too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in MODULES else node.module


def test_no_module_imports_itself_through_others():
    graph = {name: set(imports(path)) & MODULES.keys() for name, path in MODULES.items()}
    assert set(TopologicalSorter(graph).static_order()) == MODULES.keys()


def test_the_folders_of_a_language_cost_nothing_to_import():
    folders = sorted(SOURCE.glob("pentaglot/*/*/__init__.py"))
    assert [path.parent.parts[-2:] for path in folders if any(imports(path))] == [
        ("seq", "builtins"),
        ("seq", "cli"),
        ("tools", "highlighting"),
    ]
