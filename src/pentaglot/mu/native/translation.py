"""From rules to a `Program`."""

from collections.abc import Sequence

from pentaglot.core.diagnostics import error
from pentaglot.core.limits import recursion_room
from pentaglot.mu.limits import MAX_NATIVE_NODES, MAX_RULE_NESTING
from pentaglot.mu.native.build import Program
from pentaglot.mu.native.dispatch import Dispatch, row_of
from pentaglot.mu.native.dropping import dropping_rules
from pentaglot.mu.native.layout import MATCHABLE, MOST_TAGS, Layout
from pentaglot.mu.native.rule_code import RuleCode
from pentaglot.mu.rules.forms import TooDeepError, form_of
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.shapes import may_stall
from pentaglot.mu.rules.sharing import any_copies, shared_body
from pentaglot.mu.syntax.tree import Clause
from pentaglot.mu.syntax.values import Mu

_MOST_INLINED_LINES = 2000  # past this, one function would take the compiler far too long
_FRAMES_PER_LEVEL = 5

# In the order that runtime/hosting.c expects.
_HOSTING_KEYS = ("atom", "list", "object", "step")
_HOSTING_CONSTANTS = (
    *({key: None} for key in _HOSTING_KEYS),
    {"rules": None, "value": None},
    "rule",
    "result",
)


def program_for(rules: Sequence[Rule], once: bool = False) -> Program:
    """Raises PentaglotError if the rules are beyond the native engine."""
    clauses = _clauses(rules, once)
    fusing = not once and not any(rule.extension for rule in rules)
    return _program(rules, clauses, Layout(clauses, fusing), once)


def hosting_program(rules: Sequence[Rule], seed: Sequence[Rule], encoded_rules: Mu) -> Program:
    """The seed, laid out for values that it alone knows how to match."""
    clauses = _clauses(seed, once=False)
    layout = Layout(clauses, fusing=False, keys=(*_HOSTING_KEYS, "rule", "result"))
    layout.flags = [MATCHABLE] * len(layout.flags)
    for constant in (*_HOSTING_CONSTANTS, encoded_rules):
        layout.constant(constant)
    program = _program(seed, clauses, layout, once=False)
    return program._replace(sharing=any_copies(rules), hosted=bytes(map(may_stall, rules)))


def _clauses(rules: Sequence[Rule], once: bool) -> list[Clause]:
    def clause(rule: Rule) -> Clause:
        if rule.extension:
            return rule.extension.clause
        body = form_of(rule.body.value if once else shared_body(rule)[0], constants=True)
        return Clause(None, form_of(rule.pattern.value), None, body)

    if _node_count(rules) > MAX_NATIVE_NODES:
        raise error(f"the rules are larger than the native limit of {MAX_NATIVE_NODES} nodes")
    try:
        return [clause(rule) for rule in rules]
    except TooDeepError:
        message = f"a rule is nested deeper than the native limit of {MAX_RULE_NESTING} levels"
        raise error(message) from None


def _node_count(rules: Sequence[Rule]) -> int:
    """What there is to compile. A body without variables is only data."""
    return sum(
        sum(1 for _ in rule.extension.clause.walk())
        if rule.extension
        else rule.pattern.size + (rule.body.size if rule.body.variables else 1)
        for rule in rules
    )


def _program(rules: Sequence[Rule], clauses: list[Clause], layout: Layout, once: bool) -> Program:
    if len(layout.flags) > MOST_TAGS:
        raise error(f"the patterns have more than the native limit of {MOST_TAGS} distinct parts")
    dispatch = Dispatch([row_of(at, clause.pattern, layout) for at, clause in enumerate(clauses)])
    dropping = {} if once else dict(dropping_rules(clauses))
    bodies, lines = [], ['#include "rules.h"']
    with recursion_room(_FRAMES_PER_LEVEL * MAX_RULE_NESTING):
        for at, (rule, clause) in enumerate(zip(rules, clauses, strict=True)):
            writer = RuleCode(layout, dispatch.tested[at], once)
            if at in dropping:
                lines.append(f"static bool drops_{at}(Machine *m, Node *value, uint32_t index) {{")
                lines += [*writer.member_test(clause), "}"]
                bodies.append([f"return mu_drop(m, value, drops_{at}, {dropping[at]}, {at});"])
            else:
                bodies.append(writer.function_body(clause, at, may_stall(rule)))
    large = len(lines) + sum(map(len, bodies)) > _MOST_INLINED_LINES
    storage = "static __attribute__((noinline))" if large else "INLINE"
    for at, body in enumerate(bodies):
        lines += [f"{storage} Step rule_{at}(Machine *m, Node *value) {{", *body, "}"]
    lines += ["Step mu_rules(Machine *m, Node *value) {", "Step step;", *dispatch.lines]
    lines += ["return NO_STEP;", "}", ""]
    code = "\n".join(lines)
    return Program(
        code, large, bytes(layout.flags), layout.constant_count, layout.text(), any_copies(rules)
    )
