"""Applies every kind of rule to a file."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from glob import escape, iglob

from pentaglot.core import graphs
from pentaglot.core.diagnostics import Diagnostic, error, has_errors
from pentaglot.core.limits import recursion_room
from pentaglot.core.source import Source, Span
from pentaglot.seq.api import analyse
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.limits import RECURSION_FRAMES
from pentaglot.seq.loading.program import Meaning
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.traversal import bodies, inner_bodies, words
from pentaglot.seq.tooling.discovery import in_order, seq_files
from pentaglot.seq.tooling.lint.findings import Finding
from pentaglot.seq.tooling.lint.flow import Flow
from pentaglot.seq.tooling.lint.patterns import Matcher, Rule
from pentaglot.seq.types.checker import CheckedProgram
from pentaglot.seq.types.scope import Scope

_DEEP_NESTING = 4
_ALLOWANCE = re.compile(r"#\s*seq:allow\(([^)\n]*)\)")
_STARTS_STRAND = ("strand.spawn", "strand.weave", "net.http.serve")


def find_files(paths: Iterable[str]) -> list[str]:
    """In a folder, those beside a .toml are left out: it may be a manifest that they need."""
    found = []
    for path in paths:
        if os.path.isdir(path):
            found += in_order([each for each in seq_files(path) if not _has_toml_beside(each)])
        elif os.path.exists(path) or path == "-":
            found.append(path)
        else:
            raise error(f"there is no file or folder {path}")
    return found


def _has_toml_beside(path: str) -> bool:
    return any(iglob(os.path.join(escape(os.path.dirname(path)), "*.toml")))


def lint(source: Source, rules: Iterable[Rule], foreign: Sequence[Builtin] = ()) -> list[Finding]:
    checked = analyse(source, foreign)
    errors = (_type_error(each, source) for each in checked.diagnostics if each.severity == "error")
    findings = [*errors, *doubts(checked, rules)]
    return sorted(findings, key=lambda each: (each.span.source is not source, each.span.start))


def doubts(checked: CheckedProgram, rules: Iterable[Rule]) -> Iterator[Finding]:
    """What the rules find in the program's first file, apart from the checker's own errors."""
    file, matcher = checked.scope.program.files[0], Matcher(rules)
    flows = {} if has_errors(checked.diagnostics) else _flows(checked)
    with_peers = _words_with_peers(checked.scope) if "chan.yield" in file.source.text else None
    previous_end = 0
    for definition in file.definitions:
        found = [
            *(finding for body in bodies(definition.body) for finding in matcher.findings(body)),
            *_deep_nesting(definition),
            *(_unused_names(definition) if ":>" in definition.extent.text else ()),
            *flows.get(definition, ()),
            *(() if with_peers is None or definition in with_peers else _lonely_yields(definition)),
        ]
        allowed = _allowed(file.source.span(previous_end, definition.extent.start))
        yield from (each for each in found if each.id not in allowed)
        previous_end = definition.extent.end


def _type_error(diagnostic: Diagnostic, source: Source) -> Finding:
    span = diagnostic.span or source.span(0, 0)
    return Finding("type-error", "error", diagnostic.message, span, diagnostic.help)


def _allowed(before: Span) -> set[str]:
    return {name.strip() for names in _ALLOWANCE.findall(before.text) for name in names.split(",")}


def _flows(checked: CheckedProgram) -> dict[tree.Definition, list[Finding]]:
    scope = checked.scope
    makers: dict[Meaning, str] = {}
    findings = {}
    with recursion_room(RECURSION_FRAMES):
        for group in graphs.components(scope.calls, scope.calls.__getitem__):
            for definition in group:
                flow = Flow(scope, checked.facts[definition], makers)
                if kind := flow.returned_resource(definition.body or ()):
                    makers[definition] = kind
                findings[definition] = flow.findings
    return findings


def _deep_nesting(definition: tree.Definition) -> Iterator[Finding]:
    pending = [(term, 1) for term in definition.body or ()]
    for term, level in pending:  # breadth first, growing as it goes
        if isinstance(term, tree.Word):
            continue
        branches = isinstance(term, tree.If | tree.Match)
        if branches and level == _DEEP_NESTING:
            message = f"branches nest {level} deep in `{definition.name}`"
            yield Finding(
                "deep-nesting", "hint", message, term.span, "use `cond`, or a helper word"
            )
            return
        pending += ((inner, level + branches) for body in inner_bodies(term) for inner in body)


def _unused_names(definition: tree.Definition) -> Iterator[Finding]:
    terms = list(tree.walk(definition.body))
    used = {term.local for term in terms if isinstance(term, tree.Name)}
    for local in (each for term in terms if isinstance(term, tree.Bind) for each in term.locals):
        if local not in used and not local.name.startswith("_"):
            message = f"`{local.name}` is never used; a name ends with its quotation, branch or arm"
            advice = "leave the value on the stack, or start the name with _"
            yield Finding("unused-name", "warning", message, local.span, advice, f"_{local.name}")


def _words_with_peers(scope: Scope) -> set[tree.Definition]:
    """Those that start a strand, however indirectly, and all that these call."""
    meanings = scope.program.words
    starters = (
        definition
        for definition in scope.calls
        for word in words(definition.body)
        if word.name in meanings and meanings[word.name].name in _STARTS_STRAND
    )
    callers = graphs.reaching(starters, scope.calls)
    return {each for group in graphs.components(callers, scope.calls.__getitem__) for each in group}


def _lonely_yields(definition: tree.Definition) -> Iterator[Finding]:
    for word in words(definition.body):
        if word.name == "chan.yield":
            message = f"no other strand can be running when `{definition.name}` yields"
            advice = "remove it, or run this word under `strand.spawn`"
            yield Finding("unreachable-chan-yield", "error", message, word.span, advice, "")
