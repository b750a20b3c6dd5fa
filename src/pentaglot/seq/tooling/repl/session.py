"""A session: its stack and words, the entries that made them, and its commands."""

import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error, has_errors, warning
from pentaglot.core.service import Session, repl_command
from pentaglot.core.source import Source
from pentaglot.seq.api import to_ir
from pentaglot.seq.build.exit_status import explain_ending
from pentaglot.seq.codegen.module import assemble
from pentaglot.seq.limits import MAX_SHOWN_VALUE, MAX_UNDONE_ENTRIES
from pentaglot.seq.loading.program import std_modules
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.names import resolve_names
from pentaglot.seq.syntax.traversal import words
from pentaglot.seq.tooling import reference
from pentaglot.seq.tooling.editor.completion import KEYWORDS
from pentaglot.seq.tooling.editor.navigation import union_text
from pentaglot.seq.tooling.repl import inspection
from pentaglot.seq.tooling.repl.dictionary import Dictionary
from pentaglot.seq.tooling.repl.entry import has_open_if, is_unclosed, read_entry
from pentaglot.seq.tooling.repl.host import SLOTS, Host, HostLost, Item, Takeover
from pentaglot.seq.tooling.repl.stack_types import Written, signature_for, types_of
from pentaglot.seq.types.checker import CheckedProgram
from pentaglot.seq.types.model import show_effect

_ENTRY = "this entry"  # the name of the word that an entry's code becomes
_LISTED_WORDS = 5
_SMALL_PROGRAM = 120  # terms


class _Line(NamedTuple):
    definition: tree.Definition
    checked: CheckedProgram
    code: tree.Body  # the terms that were typed
    names: tuple[str, ...]  # those that it leaves for later entries


class _State(NamedTuple):
    dictionary: Dictionary = Dictionary()
    items: Sequence[Item] = ()
    types: Sequence[Written] = ()
    slot: int = 0  # where the host keeps the stack
    line: _Line | None = None  # the last code that ran
    names: tuple[str, ...] = ()  # between entries, their values lie on top of the host's stack


class SeqSession(Session):
    def __init__(self) -> None:
        self._host = Host()
        self._states = [_State()]

    def close(self) -> None:
        self._host.close()

    def is_complete(self, text: str) -> bool:
        return not is_unclosed(text) and (not has_open_if(text) or self._checks(Source(text)))

    def _checks(self, entry: Source) -> bool:
        """Only the types can tell the combinator `if` from one that awaits its `then`."""
        state = self._states[-1]
        doubts: list[Diagnostic] = []
        try:
            file, code = read_entry(entry)
            state = state._replace(dictionary=state.dictionary.extended(file, lambda _: None))
            _check_line(state, code, entry, doubts.append)
        except PentaglotError:
            return False
        return not doubts

    def names(self) -> Iterable[str]:
        state = self._states[-1]
        return [*state.names, *state.dictionary.names(), *KEYWORDS]

    def evaluate(self, entry: Source, warn: Warn) -> str:
        before = self._states[-1]
        file, code = read_entry(entry)
        state = before._replace(dictionary=before.dictionary.extended(file, warn))
        for definition in file.definitions:
            if definition.name in state.names:
                warn(warning(f"the name `{definition.name}` hides this word", definition.span))
        if code:
            state = self._run(state, _check_line(state, code, entry, warn), warn)
        elif state.dictionary is before.dictionary:
            return ""
        self._states = [*self._states[-MAX_UNDONE_ENTRIES:], state]
        if code:
            return _stack_text(state.items, MAX_SHOWN_VALUE)
        return _additions(before.dictionary, state.dictionary)

    @repl_command("stack", "Show the stack.")
    def _stack(self, argument: str, warn: Warn) -> str:
        return _stack_text(self._states[-1].items, None)

    @repl_command("pop", "Undo the last entry.")
    def _pop(self, argument: str, warn: Warn) -> str:
        if len(self._states) == 1:
            raise error("there is no entry to undo")
        self._states.pop()
        return self.command("stack", "", warn)

    @repl_command("clear", "Forget the stack and the definitions, and end every strand.")
    def _clear(self, argument: str, warn: Warn) -> str:
        self._restart()
        return self.command("stack", "", warn)

    @repl_command(
        "include MODULE", "Include a file, or ffi:libedit. The std: modules are already here."
    )
    def _include(self, argument: str, warn: Warn) -> str:
        return self.evaluate(_include_entry(argument), warn)

    @repl_command("show", "List the session's unions and words.")
    def _show(self, argument: str, warn: Warn) -> str:
        return _listing(self._states[-1].dictionary)

    @repl_command(
        "ir [llvm|stack|ast]", "Show the last code as LLVM IR, as types on the stack, or as a tree."
    )
    def _ir(self, argument: str, warn: Warn) -> str:
        return _inspect(self._states[-1].line, argument or "llvm")

    def _restart(self) -> None:
        self._host.close()
        self._host = Host()
        self._states = [_State()]

    def _run(self, state: _State, line: _Line, warn: Warn) -> _State:
        slot = (state.slot + 1) % SLOTS
        try:
            self._hear_from_strands(line, warn)
            items = self._execute(line, (state.slot, slot))
        except Takeover as takeover:
            raise PentaglotError(self._explain(takeover, line)) from None
        except TimeoutError:
            raise error("the entry ran for longer than SEQ_REPL_TIMEOUT allows") from None
        except HostLost:
            notes = self._host.take_stderr().splitlines()
            self._restart()
            self._states = [_State(state.dictionary)]
            raise error("the process that held the stack has ended", notes=notes) from None
        if said := self._host.take_stderr().strip():
            warn(warning(said.removeprefix("warning: ")))
        assert line.definition.body
        left = line.checked.facts[line.definition].stacks[line.definition.body[-1]]
        shown = items[: len(items) - len(line.names)]
        return _State(state.dictionary, shown, types_of(items, left), slot, line, line.names)

    def _hear_from_strands(self, line: _Line, warn: Warn) -> None:
        self._host.start()
        for takeover in self._host.takeovers():
            fault = self._explain(takeover, line)
            message = f"a strand has failed since the last entry: {fault.message}"
            warn(fault._replace(message=message, severity="warning"))

    def _execute(self, line: _Line, slots: tuple[int, int]) -> list[Item]:
        level = 2 if _is_worth_optimising(line.checked) else 0
        module = to_ir(line.checked, _ENTRY, as_quotation=True)
        assembly = assemble(module, level > 0, tables=self._host.tables)
        sys.stdout.flush()  # the host writes to the same place
        return self._host.run(assembly, level, slots, _time_limit())

    def _explain(self, takeover: Takeover, line: _Line) -> Diagnostic:
        lines = [line, *(state.line for state in reversed(self._states) if state.line)]
        sources = (word.span.source for each in lines for word in each.checked.facts)
        stderr, record = self._host.take_stderr(), self._host.take_record()
        [fault] = explain_ending(takeover.status, stderr, record, sources).diagnostics
        if count := takeover.stopped_strands:
            note = f"{count} running strand{'s were' if count > 1 else ' was'} stopped"
            return fault._replace(notes=(*fault.notes, note))
        return fault


def _check_line(state: _State, code: tree.Body, source: Source, warn: Warn) -> _Line:
    extent = source.span(0, len(source.text))
    bound = (local.name for term in code if isinstance(term, tree.Bind) for local in term.locals)
    names, span = tuple(dict.fromkeys([*state.names, *bound])), code[0].span
    earlier = [tree.Bind(tuple(tree.Local(name, span) for name in state.names), span)]
    before = earlier * bool(state.names)
    body = resolve_names((*before, *code, *(tree.Word(name, span) for name in names)))
    definition = tree.Definition(_ENTRY, signature_for(state.types), body, span, extent)
    checked = state.dictionary.check([definition])
    if has_errors(checked.diagnostics):
        raise PentaglotError(*(each for each in checked.diagnostics if each.severity == "error"))
    for diagnostic in checked.diagnostics:
        if diagnostic.span and diagnostic.span.source is source:
            warn(diagnostic)
    return _Line(definition, checked, body[len(before) :][: len(code)], names)


def _is_worth_optimising(checked: CheckedProgram) -> bool:
    """Only a small program that has a loop of its own: otherwise LLVM would be the longer wait."""
    loops = any(not word.span.source.name.startswith("std:") for word in checked.scope.cycles)
    loops |= any(w.name in ("range.each", "while") for d in checked.facts for w in words(d.body))
    return loops and sum(len(facts.stacks) for facts in checked.facts.values()) <= _SMALL_PROGRAM


def _time_limit() -> float | None:
    with suppress(ValueError):
        if 0 < (seconds := float(os.environ.get("SEQ_REPL_TIMEOUT", ""))) < 1e9:
            return seconds
    return None


def _stack_text(items: Sequence[Item], width: int | None) -> str:
    shown = (son if width is None or len(son) <= width else f"{son[:width]}..." for _, son in items)
    return " ".join(["stack:", *shown])


def _include_entry(argument: str) -> Source:
    if not argument:
        raise error("`:include` needs a module or a file", help='as in `:include "parser"`')
    if argument in std_modules() and not os.path.isfile(f"{argument}.seq"):
        argument = f"std:{argument}"
    elif not argument.startswith(("std:", "ffi:", '"')):
        path = os.path.relpath(os.path.expanduser(argument))
        argument = '"{}"'.format(path.replace("\\", "\\\\").replace('"', '\\"'))
    return Source(f"include {argument}", "<repl>")


def _additions(before: Dictionary, after: Dictionary) -> str:
    unions = [name for name, each in after.unions.items() if before.unions.get(name) is not each]
    added = [
        each for name, each in after.definitions.items() if before.definitions.get(name) != each
    ]
    lines = [f"defined union {name}" for name in unions]
    if len(added) > _LISTED_WORDS:
        return "\n".join([*lines, f"defined {len(added)} words"])
    effect = after.check(added).scope.effect
    for word in added:
        written = reference.describe(word).effect
        lines.append(f"defined {word.name} {written or show_effect(effect(word))}")
    return "\n".join(lines)


def _listing(dictionary: Dictionary) -> str:
    unions = map(union_text, dictionary.unions.values())
    words = (definition.extent.text for definition in dictionary.definitions.values())
    return "\n".join([*unions, *words]) or "nothing is defined yet"


def _inspect(line: _Line | None, view: str) -> str:
    if view not in ("llvm", "stack", "ast"):
        raise error(f"`:ir` has no view `{view}`", help="use llvm, stack or ast")
    if line is None:
        raise error("no code has run yet")
    body = line.code
    if view == "stack":
        return inspection.stack_trace(body, line.checked.facts[line.definition].stacks)
    if view == "ast":
        return inspection.outline(body)
    from pentaglot.native.llvm import optimise

    return optimise(assemble(to_ir(line.checked, _ENTRY, as_quotation=True)).text, 2).strip()
