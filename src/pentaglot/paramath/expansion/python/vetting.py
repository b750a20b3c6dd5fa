"""Reads a `:=` expression without running it, and says whether it is safe to run.

Safety rests on lists of what is allowed: the names of `worker.NAMESPACE`, and the public
attributes of plain data. Nothing reachable through those leads to a file, a module or a frame.
"""

import ast
import builtins
import math
import warnings
from string import Formatter
from types import CodeType
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic, error
from pentaglot.core.hints import did_you_mean, pasted_character
from pentaglot.core.source import Span
from pentaglot.paramath.expansion.python.worker import NAMESPACE
from pentaglot.paramath.limits import MAX_PYTHON_CHARACTERS
from pentaglot.paramath.syntax.tree import Name

_PLAIN_DATA = (math, int, float, complex, str, bytes, list, tuple, dict, set, range)
# A format string can name attributes, so these two are allowed only on a harmless literal.
_FORMATTERS = ("format", "format_map")
_ATTRIBUTES = {
    name for kind in _PLAIN_DATA for name in dir(kind) if not name.startswith("_")
}.difference(_FORMATTERS)


class Vetted(NamedTuple):
    code: CodeType
    reads: tuple[Name, ...]  # through `vars.`
    undefined: tuple[Name, ...]
    refusal: Diagnostic | None  # why it needs trust


def vet(span: Span) -> Vetted:
    tree, code = _compiled(span)
    nodes = list(ast.walk(tree))
    bound = {node.arg for node in nodes if isinstance(node, ast.arg)} | {
        node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    known = {*NAMESPACE, *bound, "vars", "epsilon"}
    reads, undefined, refused = [], [], []
    for node in nodes:
        match node:
            case ast.Attribute(ast.Name("vars"), name) if "vars" not in bound and name[0] != "_":
                reads.append(Name(name, _span_of(node, span)))
            case ast.Attribute(ast.Name("var")) if "var" not in bound:
                pass  # reported as the slip for `vars` that it is
            case ast.Attribute() if not _is_plain_attribute(node):
                refused.append((f"the attribute `{node.attr}`", _span_of(node, span)))
            case ast.Name(name) if name not in known:
                if hasattr(builtins, name) or name.startswith("__"):
                    refused.append((f"`{name}`", _span_of(node, span)))
                else:
                    undefined.append(Name(name, _span_of(node, span)))
    first = min(refused, key=lambda each: each[1].end, default=None)
    return Vetted(code, tuple(reads), tuple(undefined), first and _refusal(*first))


def undefined_hint(name: str) -> str:
    if name == "var":
        return "write `vars.NAME`, not `var.NAME`"
    return did_you_mean(name, NAMESPACE)


def _refusal(what: str, span: Span) -> Diagnostic:
    return Diagnostic(
        f"{what} is not allowed in `:=` without --trust",
        span,
        help="--trust gives the program all of Python, and so your files; "
        "read what it would run first, with -S",
    )


def _compiled(span: Span) -> tuple[ast.Expression, CodeType]:
    if len(span.text) > MAX_PYTHON_CHARACTERS:
        raise error(
            f"Python is longer than the limit of {MAX_PYTHON_CHARACTERS:,} characters", span
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(span.text, mode="eval")
            return tree, compile(tree, ":=", "eval")
    except (SyntaxError, ValueError) as fault:
        hint = pasted_character(span.text)
        if span.text.startswith(("import ", "from ")):
            hint = "`:=` takes one expression; with --trust, write `__import__('name')`"
        reason = fault.msg if isinstance(fault, SyntaxError) else fault
        raise error(f"invalid Python: {reason}", span, help=hint) from None
    except (RecursionError, MemoryError):
        raise error("invalid Python: it nests deeper than Python's limit", span) from None


def _is_plain_attribute(node: ast.Attribute) -> bool:
    match node:
        case ast.Attribute(ast.Constant(str(template)), name) if name in _FORMATTERS:
            try:
                parts = list(Formatter().parse(template))
            except ValueError:
                return False
            return not any(
                "." in (field or "") or "{" in (spec or "") for _, field, spec, _ in parts
            )
    return node.attr in _ATTRIBUTES


def _span_of(node: ast.expr, code: Span) -> Span:
    """Python counts bytes along each line, so only one line of ASCII is located exactly."""
    if "\n" in code.text or not code.text.isascii() or node.end_col_offset is None:
        return code
    end = min(code.start + node.end_col_offset, code.end)
    return code.source.span(min(code.start + node.col_offset, end), end)
