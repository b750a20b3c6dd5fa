"""Rules as a decision tree that keeps first-match order.

A node takes the first test that its first rule still needs, and sorts its rules by the answer
they want; a rule that does not care goes down every branch, in its place in the order. Wide nodes
are hash tables. Branches are compiled when a value first reaches them, so a tree that would be
vast costs only the paths that are used.
"""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import nullcontext
from operator import attrgetter
from typing import Any, NamedTuple

from pentaglot.mu.engine.codegen import Function, Writer
from pentaglot.mu.rules import shapes
from pentaglot.mu.rules.applying import bindings_for, body_for
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.shapes import Path, Shape
from pentaglot.mu.rules.sharing import shared_body
from pentaglot.mu.syntax.equality import Comparer
from pentaglot.mu.syntax.values import Mu, is_var

_FEW_HEADS = 8  # of one type; more go in a table
_FUNCTION_LINES = 80  # past this, a branch goes on in a function of its own
_COPIED_RULES = 8  # that skip a test; more get their own tree, not a place in every branch
_MAX_CALL_DEPTH = 100  # functions within functions; past it the remaining rules are tried in turn
_SPARE_WORK = 50_000  # functions to compile and pairs of rules to compare, besides a few per rule


class _Row(NamedTuple):
    place: int
    rule: Rule
    shape: Shape


class _Branch(NamedTuple):
    """The rules that a value may still match, given the tests that it has passed."""

    rows: Sequence[_Row]
    tested: frozenset[Path]
    selecting: bool  # whether the answer is a rule's place, rather than its result
    depth: int = 0


class DecisionTree:
    """Finds the first rule that matches a value, in time that depends on that rule's pattern."""

    def __init__(self, rules: Sequence[Rule], comparer: Comparer, sharing: bool = False) -> None:
        """With `sharing`, a body's equal parts are built once, and no old part is passed over."""
        self._sharing = sharing
        self._rules = rules
        self._same = comparer.same
        # A guard may fail, so it must not be tried if an earlier rule matches.
        self._guarded = any(rule.clause and rule.clause.guard for rule in rules)
        self._rows = [
            _Row(place, rule, shapes.shape_of(rule.pattern.value))
            for place, rule in enumerate(rules)
        ]
        self._functions_left = self._comparisons_left = _SPARE_WORK + 8 * len(rules)
        self._single_rules: dict[int, Function] = {}
        self._roots: dict[Hashable, Function] = {}
        self._defer(self._roots, "select", _Branch(self._rows, frozenset(), selecting=True))

    def select(self, value: Mu) -> Rule | None:
        """The first rule that matches."""
        place = self._roots["select"](value, ())
        return self._rules[place] if place < len(self._rules) else None

    def rewriter(self) -> Function:
        """A step. It returns the very value that it was given if, and only if, that stalls."""
        return self._compile(_Branch(self._rows, frozenset(), selecting=False))

    def _compile(self, branch: _Branch) -> Function:
        if branch.depth > _MAX_CALL_DEPTH or self._functions_left <= 0:
            return self._in_turn(branch)
        self._functions_left -= 1
        code = Writer()
        self._write(code, branch)
        return code.finish()

    def _defer(self, table: dict[Hashable, Function], key: Hashable, branch: _Branch) -> None:
        """Puts a stand-in in `table` that replaces itself with the branch on its first call."""

        def stand_in(value: Mu, ticks: Iterable[None]) -> Any:
            function = table[key] = self._compile(branch._replace(depth=branch.depth + 1))
            return function(value, ticks)

        table[key] = stand_in

    def _call(self, code: Writer, branch: _Branch) -> str:
        slot: dict[Hashable, Function] = {}
        self._defer(slot, 0, branch)
        return f"{code.constant(slot)}[0](value, ticks)"

    def _write(self, code: Writer, branch: _Branch) -> None:
        """Writes code that returns on every path."""
        while branch.rows:
            if len(code) > _FUNCTION_LINES:
                code.line(f"return {self._call(code, branch)}")
                return
            first = branch.rows[0]
            path = next((each for each in first.shape.tests if each not in branch.tested), None)
            if path is None:
                if self._write_leaf(code, first, branch.selecting):
                    return
                branch = branch._replace(rows=branch.rows[1:])
                continue
            caring = [row for row in branch.rows if path in row.shape.tests]
            others = [row for row in branch.rows if path not in row.shape.tests]
            if len(others) > _COPIED_RULES and not self._guarded:
                self._write_race(code, branch, caring, others)
                return
            branch = branch._replace(rows=others, tested=branch.tested | {path})
            self._write_switch(code, path, caring, branch)
        code.line(f"return {len(self._rules) if branch.selecting else 'value'}")

    def _write_switch(self, code: Writer, path: Path, rows: list[_Row], default: _Branch) -> None:
        cases: dict[type, dict[Hashable, list[_Row]]] = {}
        for row in rows:
            kind, key = row.shape.tests[path]
            cases.setdefault(kind, {}).setdefault(key, []).append(row)
        subject = code.fetch(path)
        for kind, by_key in cases.items():
            with code.block(f"if {code.has_type(subject, kind)}"):
                table: dict[Hashable, Function] = {}
                for key, wanting in by_key.items():
                    branch = _Branch(_merged(wanting, default.rows), *default[1:])
                    if len(by_key) > _FEW_HEADS:
                        self._defer(table, key, branch)
                    else:
                        with code.block(f"if {code.has_head(subject, (kind, key))}"):
                            self._write(code, branch)
                if table:
                    code.dispatch(subject, kind, table)

    def _write_race(self, code: Writer, branch: _Branch, *groups: list[_Row]) -> None:
        """Asks each group for its first match, and takes the earlier."""
        asks = [self._call(code, branch._replace(rows=rows, selecting=True)) for rows in groups]
        winner = f"{code.constant(min)}({', '.join(asks)})"
        if branch.selecting:
            code.line(f"return {winner}")
        else:
            code.line(f"return {code.constant(self._single_rule)}({winner})(value, ticks)")

    def _single_rule(self, place: int) -> Function:
        """Rewrites a value that the rule at `place` is known to match. Past the end, it stalls."""
        if place not in self._single_rules:
            rows = self._rows[place : place + 1]
            tested = frozenset(rows[0].shape.tests if rows else ())
            self._single_rules[place] = self._compile(_Branch(rows, tested, selecting=False))
        return self._single_rules[place]

    def _write_leaf(self, code: Writer, row: _Row, selecting: bool) -> bool:
        """Fires a rule whose tests have passed. False if it may yet fail and fall through."""
        rule, shape = row.rule, row.shape
        if rule.extension or not shape.complete:
            subject = code.constant(rule)
            bindings = code.local(f"{code.constant(bindings_for)}({subject}, value)")
            with code.block(f"if {bindings} is not None"):
                if selecting:
                    code.line(f"return {code.constant(row.place)}")
                else:
                    result = f"{code.constant(body_for)}({subject}, {bindings})"
                    self._write_return(code, rule, result)
            return False
        agreements = [
            f"{code.constant(self._same)}({code.part(paths[0])}, {code.part(path)})"
            for paths in shape.sites.values()
            for path in paths[1:]
        ]
        with code.block(f"if {' and '.join(agreements)}") if agreements else nullcontext():
            if selecting:
                code.line(f"return {code.constant(row.place)}")
            else:
                self._write_return(code, rule, self._result(code, row))
        return not agreements

    def _result(self, code: Writer, row: _Row) -> str:
        rule = row.rule
        if not rule.body.variables:
            return code.constant(rule.body.value)
        bindings = {name: code.part(row.shape.sites[name][0]) for name in rule.body.variables}
        if not shapes.is_compilable(rule.body.value):
            pairs = ", ".join(f"{code.constant(name)}: {part}" for name, part in bindings.items())
            return f"{code.constant(body_for)}({code.constant(rule)}, {{{pairs}}})"
        body, repeated = shared_body(rule) if self._sharing else (rule.body.value, set())
        if not repeated and not (self._sharing and is_var(body)) and self._repeats(row):
            bindings = code.repeat(rule, bindings)
        return code.build(body, bindings, repeated)

    def _write_return(self, code: Writer, rule: Rule, result: str) -> None:
        if shapes.may_stall(rule):
            result = code.local(result)
            code.line(f"if {code.constant(self._same)}(value, {result}): return value")
        code.line(f"return {result}")

    def _repeats(self, row: _Row) -> bool:
        """Whether the rule is sure to be the next to fire whenever it matches its own result."""
        if row.place > self._comparisons_left or not shapes.may_repeat(row.rule):
            return False
        self._comparisons_left -= row.place
        earlier = self._rules[: row.place]
        return not any(shapes.may_interrupt(each, row.rule) for each in earlier)

    def _in_turn(self, branch: _Branch) -> Function:
        def first_match(value: Mu, ticks: Iterable[None]) -> Any:
            for place, rule, _ in branch.rows:
                bindings = bindings_for(rule, value)
                if bindings is None:
                    continue
                if branch.selecting:
                    return place
                result = body_for(rule, bindings)
                return value if self._same(value, result) else result
            return len(self._rules) if branch.selecting else value

        return first_match


def _merged(rows: Sequence[_Row], others: Sequence[_Row]) -> Sequence[_Row]:
    return sorted([*rows, *others], key=attrgetter("place")) if others else rows
