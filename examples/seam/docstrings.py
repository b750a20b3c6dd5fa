"""Prints one line for each documented function and class under a folder of Python code.

python docstrings.py                the whole standard library
python docstrings.py json shutil    some of its modules
python docstrings.py path/to/src    any folder
"""

import ast
import sys
import sysconfig
import warnings
from pathlib import Path

LIBRARY = Path(sysconfig.get_path("stdlib"))
DEFINITIONS = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
SKIPPED = {"test", "tests", "idle_test", "site-packages"}


def docstrings(root):
    """Yields (dotted name, docstring) for a file, or for every file under a folder."""
    base = root if root == LIBRARY else root.parent
    for path in sorted(root.rglob("*.py")) if root.is_dir() else [root]:
        parts = path.relative_to(base).with_suffix("").parts
        if not SKIPPED.isdisjoint(parts):
            continue
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(path.read_bytes())
        except (SyntaxError, ValueError):
            continue
        yield from _within(tree, ".".join(part for part in parts if part != "__init__"))


def _within(node, name):
    if isinstance(node, ast.Module | DEFINITIONS) and (text := ast.get_docstring(node)):
        yield name, text
    for child in ast.iter_child_nodes(node):
        if isinstance(child, DEFINITIONS):
            yield from _within(child, f"{name}.{child.name}")
        elif isinstance(child, ast.If | ast.Try):
            yield from _within(child, name)


def _locate(word):
    for path in (Path(word), LIBRARY / word, LIBRARY / f"{word}.py"):
        if path.exists():
            return path
    sys.exit(f"no folder or standard module is called {word}")


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    for root in [_locate(word) for word in sys.argv[1:]] or [LIBRARY]:
        for name, text in dict(docstrings(root)).items():
            if "._" not in name:
                summary = " ".join(text.split("\n\n")[0].split())
                print(f"{name}: {summary}")
