"""Runs a program at compile time: substitutes, calls and unrolls it into graph nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error, warning
from pentaglot.core.limits import recursion_room
from pentaglot.core.source import Span
from pentaglot.paramath.expansion import scope as names
from pentaglot.paramath.expansion.loops import Loop, Recording, can_be_keyed_once
from pentaglot.paramath.expansion.python.bridge import Bridge, PythonMode
from pentaglot.paramath.expansion.scope import Data, Function, Scope
from pentaglot.paramath.expansion.settings import (
    DEFAULT_EPSILON,
    DEFAULT_VARIABLES,
    RESERVED,
    Settings,
)
from pentaglot.paramath.expansion.unrolling import Estimator, own_steps, too_many_steps
from pentaglot.paramath.graph.derivative import derivative_at
from pentaglot.paramath.graph.logic import Conditions
from pentaglot.paramath.graph.nodes import ANS, CONSTANTS, Graph, Node
from pentaglot.paramath.graph.numbers import DOUBLE_DIGITS, parse_number, significant_digits
from pentaglot.paramath.graph.operations import DIFF, FUNCTIONS, OPERATIONS
from pentaglot.paramath.graph.simplify import Undefined, build
from pentaglot.paramath.limits import (
    MAX_CALL_DEPTH,
    MAX_ERRORS,
    MAX_NESTING,
    MAX_STEPS,
    PastLimit,
)
from pentaglot.paramath.models.choice import chosen_in
from pentaglot.paramath.models.model import Model
from pentaglot.paramath.syntax.tree import (
    NOT,
    Assign,
    Broken,
    Call,
    Chain,
    Comparison,
    Def,
    Expression,
    Name,
    Number,
    Out,
    Pragma,
    Python,
    Repeat,
    Return,
    Statement,
    names_bound,
)

_CALL_STEPS = 3  # what entering a function costs, so that the limit bounds the time
_FRAMES = 12 * MAX_NESTING * MAX_CALL_DEPTH
_HINT_STATEMENTS = 100_000
_WEIGHED = (Python, Pragma, Def)
_DECLARED = "a name declared in //variables"


class Result(NamedTuple):
    """One `return`."""

    node: Node
    target: str | None
    settings: Settings
    span: Span


class _Undefined(PentaglotError):
    """Arithmetic with no value, which is harmless in a branch that is never taken."""


class Expander:
    """Its state outlives `expand`, so a REPL can feed it one entry after another."""

    def __init__(
        self, python: PythonMode, strict: bool, warn: Warn, model: Model | None = None
    ) -> None:
        """A `model` given here overrides the program's own."""
        self.model = self._override = model
        self.loops: list[Loop] = []  # as each ended; kept only for a model
        self.graph = Graph()
        self.scope = Scope({}, {})
        self.settings = Settings()
        self.out: Name | None = None  # waiting for its `return`
        self.mentioned: set[str] = set()  # the variables read or stored
        self.bindings: dict[Span, Node | Data] = {}  # what each definition first gave
        self.errors: list[Diagnostic] = []
        self._python = Bridge(python, self.graph, self._warn)
        self._faulty = self.graph.unknown("?")  # what a statement with an error defines
        self._conditions = Conditions(self.graph)
        self._strict = strict
        self._report = warn
        self._warned: set[Diagnostic] = set()
        self._literals: dict[str, Node] = {}
        self._calls: dict[object, Node] = {}
        self._with_zero_powers: set[object] = set()  # of those calls
        self._callers: list[Def] = []
        self._uncalled: dict[Span, tuple[Function, Settings]] = {}
        self._program: Sequence[Statement] = ()
        self._results: list[Result] = []
        self._estimator = Estimator()
        self._steps = 0
        self._slopes = 0  # the calls of `diff` under way
        self._zero_powers = 0
        self._rehearsing = False
        self._evaluators: dict[type, Callable[..., Node]] = {
            Number: self._number,
            Name: self._name,
            Call: self._call,
            Chain: self._chain,
            Comparison: self._comparison,
        }

    def expand(self, program: Sequence[Statement]) -> list[Result]:
        """The results. A statement that fails adds to `errors`, and the rest still run."""
        self._program, self._results, self.errors, self._steps = program, [], [], 0
        self.loops = []
        try:
            self.model = self._override or chosen_in(program, self._warn) or self.model
        except PentaglotError as fault:
            self.errors += fault.diagnostics
        try:
            with recursion_room(_FRAMES):
                for statement in program:
                    self._run_and_recover(statement)
                self._check_uncalled()
        except PastLimit as fault:
            self.errors += fault.diagnostics
        finally:
            self._python.close()
        return self._results

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Undoes the definitions and pragmas of a block that raises."""
        saved = self.scope.copy(), self.settings, self.out, set(self.mentioned), self.model
        try:
            yield
        except BaseException:
            self.scope, self.settings, self.out, self.mentioned, self.model = saved
            self._calls.clear()
            self._uncalled.clear()
            raise

    def _warn(self, diagnostic: Diagnostic) -> None:
        if diagnostic not in self._warned:
            self._warned.add(diagnostic)
            self._report(diagnostic)

    def _run_and_recover(self, statement: Statement) -> None:
        try:
            self._run((statement,), self.scope)
        except PastLimit as fault:
            raise fault.located(statement.span) from None
        except PentaglotError as fault:
            self.errors += [each for each in fault.diagnostics if each not in self.errors]
            self._excuse(statement, self.scope)
            # Each hint searches the whole program, so a huge one gets fewer errors.
            if len(self.errors) >= min(MAX_ERRORS, _HINT_STATEMENTS // len(self._program)):
                raise PastLimit() from None

    def _excuse(self, statement: Statement, scope: Scope) -> None:
        """Defines what a failed statement would have, so that its users raise no more errors."""
        if isinstance(statement, Repeat):
            for inner in statement.body:
                self._excuse(inner, scope)
        else:
            for name in (statement.name,) if isinstance(statement, Def) else names_bound(statement):
                scope.values[name.name] = self._faulty

    def _check_uncalled(self) -> None:
        """Warns of faults in functions that nothing calls."""
        settings = self.settings
        while self._uncalled:
            function, self.settings = self._uncalled.pop(next(iter(self._uncalled)))
            definition = function.definition
            arguments = tuple(self.graph.unknown(each.name) for each in definition.parameters)
            try:
                with self._python.withheld():
                    self._expand_call(function, arguments, definition.name)
            except PastLimit:
                break
            except PentaglotError as fault:
                for each in set(fault.diagnostics).difference(self.errors):
                    self._warn(each._replace(severity="warning"))
        self.settings = settings
        self._calls.clear()  # they were made without their Python

    def _run(self, body: Iterable[Statement], scope: Scope) -> None:
        for statement in body:
            # The terms of an expression count themselves as they are evaluated.
            self._steps += own_steps(statement) if type(statement) in _WEIGHED else 1
            if self._steps > MAX_STEPS:
                raise too_many_steps(statement.span)
            match statement:
                case Return():
                    node = self._evaluate(statement.value, scope)
                    target = self.out.name if self.out else None
                    self._results.append(Result(node, target, self.settings, statement.span))
                    self.out = None
                case Assign():
                    self._check_target(statement.target, scope)
                    self._bind(statement.target, self._evaluate(statement.value, scope), scope)
                case Python(target):
                    self._check_target(target, scope)
                    self._bind(target, self._run_python(statement, scope), scope)
                case Repeat():
                    self._repeat(statement, scope)
                case Def():
                    self._define(statement, scope)
                case Out(variable):
                    self.out = variable._replace(name=self._out_variable(variable))
                case Pragma():
                    self.settings = self.settings.after(statement)
                case Broken():
                    self._excuse(statement, scope)

    def _check_target(self, target: Name, scope: Scope) -> None:
        if target.name in scope.values:
            return
        if owner := scope.reserved_as(target.name):
            raise names.conflict(target, owner)
        if target.name in (self.settings.declared or ()):
            raise names.conflict(target, _DECLARED)
        if self._strict and self.settings.variable(target.name) == target.name:
            raise names.conflict(target, _DECLARED)

    def _bind(self, target: Name, value: Node | Data, scope: Scope) -> None:
        scope.values[target.name] = value
        self.bindings.setdefault(target.span, value)

    def _run_python(self, statement: Python, scope: Scope) -> Node | Data:
        return self._python.evaluate(
            statement, self.settings, lambda name: self._lookup(name, scope), scope.values
        )

    def _out_variable(self, name: Name) -> str:
        variable = self.settings.variable(name.name) or self._models_own(name.name)
        if variable is None:
            raise error(
                f"Output variable '{name.name}' not declared in variables",
                name.span,
                help="every line sets `ans` already"
                if name.name.lower() == ANS
                else f"the variables are {' '.join(self.settings.variables)}",
            )
        if variable in self.scope.values:
            hint = f"`{variable}` still means the substitution; rename it to read the variable"
            self._warn(warning(f"'{variable}' is also a substitution", name.span, help=hint))
        self.mentioned.add(variable)
        return variable

    def _models_own(self, name: str) -> str | None:
        """A variable of the model beyond the usual ones. Any other meaning of the name wins."""
        if self.model is None or self.settings.declared is not None:
            return None
        return name.lower() if name.lower() in self.model.variables else None

    def _define(self, definition: Def, scope: Scope) -> None:
        name = definition.name
        if name.name not in scope.functions and (owner := scope.reserved_as(name.name)):
            raise names.conflict(name, owner)
        function = scope.functions[name.name] = Function(definition, scope.captured_by(definition))
        self._uncalled[name.span] = (function, self.settings)
        self._calls.clear()

    def _repeat(self, loop: Repeat, scope: Scope) -> None:
        self._check_loop(loop, scope)
        count = self._count(loop.times, scope)
        least = self._estimator.least_steps(loop, partial(self._known_count, scope))
        if self._steps + least > MAX_STEPS:
            raise too_many_steps(loop.span, self._steps + least)
        name = loop.iterator.name if loop.iterator else None
        recording = None
        if self.model and count and not self._rehearsing and can_be_keyed_once(loop, count):
            recording = Recording(self.graph, loop, count, partial(self._peek, scope))
        # When Python that was not run gives the count, one pass still finds the body's errors.
        try:
            for index in range(1 if count is None else count):
                if name is not None:
                    unknown = count is None
                    value = self.graph.unknown(name) if unknown else self.graph.number(index)
                    scope.values[name] = value
                zero_powers = self._zero_powers
                self._run(loop.body, scope)
                # A calculator refuses 0 ** 0, so a pass in which `x ** 0` folded is written out.
                if recording and zero_powers != self._zero_powers:
                    recording.start_at(index + 1)
        finally:
            if name is not None:
                scope.values.pop(name, None)
        if recording and (recorded := recording.finished(scope, self._rehearse, self.settings)):
            self.loops.append(recorded)

    def _peek(self, scope: Scope, name: Name) -> Node | None:
        """What a name means, without that counting as a use."""
        mentioned, program = set(self.mentioned), self._program
        self._program = ()  # spares the search for a hint
        try:
            return self._name(name, scope)
        except PentaglotError:
            return None
        finally:
            self.mentioned, self._program = mentioned, program

    def _rehearse(self, body: Sequence[Statement], scope: Scope) -> bool:
        """Runs a loop's body once more, leaving no trace. False if it needs constants."""
        saved = self._calls, self._steps, self._zero_powers
        self._calls, self._steps, self._rehearsing = {}, 0, True
        try:
            with self._python.withheld():
                self._run(body, scope)
        except PentaglotError:
            return False
        finally:
            (self._calls, self._steps, self._zero_powers), self._rehearsing = saved, False
        return True

    def _check_loop(self, loop: Repeat, scope: Scope) -> None:
        for pragma in ("precision", "epsilon") if self._strict else ():
            if getattr(self.settings, pragma) is None:
                raise error(
                    f"{pragma.title()} must be set before repeat statement",
                    loop.span,
                    help=f"add a //{pragma} line above it, or leave out --strict",
                )
        if (iterator := loop.iterator) is not None:
            owner = scope.reserved_as(iterator.name)
            if iterator.name in scope.values:
                owner = "an existing substitution or loop variable"
            elif iterator.name in self.settings.variables:
                owner = _DECLARED
            if owner:
                raise names.conflict(iterator, owner, "Iteration variable ")

    def _count(self, times: Expression, scope: Scope) -> int | None:
        node = self._evaluate(times, scope)
        if isinstance(node.value, int):
            return node.value
        if node.awaits_python:
            return None
        label = "not a constant" if node.value is None else f"this is {float(node.value):.15g}"
        raise error("Repetition count must be an integer", times.span, label=label)

    def _known_count(self, scope: Scope, times: Expression, iterators: Mapping[str, int]) -> int:
        numbers = {name: self.graph.number(index) for name, index in iterators.items()}
        added = numbers.keys() - scope.values.keys()
        scope.values.update({name: numbers[name] for name in added})
        try:
            return self._count(times, scope) or 0
        except PastLimit:
            raise
        except PentaglotError:
            return 0  # reported if the loop is reached
        finally:
            for name in added:
                del scope.values[name]

    def _evaluate(self, expression: Expression, scope: Scope) -> Node:
        self._steps += 1
        return self._evaluators[type(expression)](expression, scope)

    def _number(self, number: Number, _: Scope) -> Node:
        node = self._literals.get(number.text)
        if node is None:
            try:
                value = parse_number(number.text)
            except OverflowError:
                raise error("this number is outside the range of 1e±308", number.span) from None
            if significant_digits(number.text) > DOUBLE_DIGITS and "." in number.text:
                node = self.graph.literal(number.text, value)
            else:
                node = self.graph.number(value)
            self._literals[number.text] = node
        return node

    def _name(self, name: Name, scope: Scope) -> Node:
        value = scope.values.get(name.name) or self._lookup(name, scope)
        if isinstance(value, Data):
            kind = type(value.value).__name__
            raise error(
                f"'{name.name}' is a Python {kind}, which a calculator cannot hold",
                name.span,
                help=f"only another `:=` can use it, as `vars.{name.name}`",
            )
        return value

    def _lookup(self, name: Name, scope: Scope) -> Node | Data:
        word = name.name
        if word not in scope.values and word not in self.settings.variables:
            lowered = word.lower()
            if lowered in RESERVED or lowered in DEFAULT_VARIABLES:
                word = lowered
        if word in scope.values:
            return scope.values[word]
        variable = ANS if word == ANS else self.settings.variable(word) or self._models_own(word)
        if variable:
            self.mentioned.add(variable)
            node = self.graph.variable(variable)
            node.span = node.span or name.span
            return node
        if word in CONSTANTS:
            return self.graph.constant(word)
        if word == "epsilon":
            return self._epsilon()
        raise names.undefined_value(name, scope, self.settings, self._program)

    def _epsilon(self) -> Node:
        return self.graph.number(self.settings.epsilon or DEFAULT_EPSILON)

    def _chain(self, chain: Chain, scope: Scope) -> Node:
        node = self._evaluate(chain.first, scope)
        for operator, operand, span in chain.links:
            if operator in ("and", "or"):
                # As an `if`, so that the first condition guards the second.
                settled = Number("0" if operator == "and" else "1", span)
                branches = (operand, settled) if operator == "and" else (settled, operand)
                args = self._branches(self._condition(node), branches, scope)
                node = self._apply("if", tuple(map(self._condition, args)), span)
            else:
                node = self._apply(operator, (node, self._evaluate(operand, scope)), span)
        return node

    def _condition(self, node: Node) -> Node:
        return self._conditions.of(node, self._epsilon())

    def _comparison(self, comparison: Comparison, scope: Scope) -> Node:
        left = self._evaluate(comparison.first, scope)
        holds = None
        for operator, operand, span in comparison.links:
            right = self._evaluate(operand, scope)
            test = self._apply(operator, (left, right, self._epsilon()), span)
            holds, left = self._apply("*", (holds, test), span) if holds else test, right
        return holds or left

    def _apply(self, op: str, args: tuple[Node, ...], span: Span) -> Node:
        if op == "**" and args[1].value == 0 and not args[0].value:
            self._zero_powers += 1
        try:
            node = build(self.graph, op, args, self.settings.simplify)
        except Undefined as fault:
            raise _Undefined(Diagnostic(str(fault), span)) from None
        if node.span is None:
            node.span = span
        return node

    def _call(self, call: Call, scope: Scope) -> Node:
        name = call.function.name
        if name == NOT:
            operand = self._condition(self._evaluate(call.arguments[0], scope))
            return self._apply("!", (operand,), call.function.span)
        if call.is_operator:
            return self._builtin("neg" if name == "-" else name, call, scope)
        if function := scope.functions.get(name) or self.scope.functions.get(name):
            _check_arity(call, len(function.definition.parameters))
            arguments = tuple([self._evaluate(each, scope) for each in call.arguments])
            return self._expand_call(function, arguments, call.function)
        if name in FUNCTIONS:
            return self._builtin(FUNCTIONS[name], call, scope)
        if self.scope.values.get(name) is self._faulty:
            return self._faulty
        if name == DIFF:
            return self._derivative(call, scope)
        raise names.undefined_function(call.function, scope, self.settings)

    def _derivative(self, call: Call, scope: Scope) -> Node:
        _check_arity(call, 2)
        function, point = call.arguments[0], self._evaluate(call.arguments[1], scope)
        name = names.differentiated(call) or ""
        own = scope.functions.get(name) or self.scope.functions.get(name)
        if self.scope.values.get(name) is self._faulty:
            return self._faulty
        if not own and name not in FUNCTIONS:
            raise names.not_differentiable(function.span)
        if (len(own.definition.parameters) if own else OPERATIONS[FUNCTIONS[name]].arity) != 1:
            raise names.not_differentiable(function.span)
        self._slopes += 1
        variable = self.graph.variable(f"'{self._slopes}")
        inner = Scope({variable.text: variable}, scope.functions)
        try:
            at_variable = (Name(variable.text, call.span),)
            value = self._call(Call(Name(name, function.span), at_variable, call.span), inner)
            self._steps += min(value.size, len(self.graph))
            return derivative_at(self.graph, value, variable, point)
        except Undefined as fault:
            message = f"'{name}' has no derivative here: {fault}"
            raise _Undefined(Diagnostic(message, call.span)) from None
        finally:
            self._slopes -= 1

    def _builtin(self, op: str, call: Call, scope: Scope) -> Node:
        operation = OPERATIONS[op]
        _check_arity(call, operation.arity)
        if op == "if":
            condition = self._evaluate(call.arguments[0], scope)
            args = self._branches(condition, call.arguments[1:], scope)
        else:
            args = [self._evaluate(each, scope) for each in call.arguments]
        if operation.takes_epsilon:
            args.append(self._epsilon())
        return self._apply(op, tuple(args), call.function.span)

    def _branches(
        self, condition: Node, branches: Sequence[Expression], scope: Scope
    ) -> list[Node]:
        """The operands of `if`. A constant condition excuses a branch that it does not take."""
        args = [condition]
        for branch, untaken_when in zip(branches, (0, 1), strict=True):
            try:
                args.append(self._evaluate(branch, scope))
            except _Undefined:
                if args[0].value != untaken_when and not args[0].awaits_python:
                    raise
                args.append(self.graph.number(0))
        return args

    def _expand_call(self, function: Function, arguments: tuple[Node, ...], site: Name) -> Node:
        definition = function.definition
        # Without this memory, functions that each call the last one twice would take for ever.
        key = (id(function), arguments, self.settings)
        if node := self._calls.get(key):
            self._zero_powers += bool(self._with_zero_powers) and key in self._with_zero_powers
            return node
        if any(caller is definition for caller in self._callers):
            raise names.recursive_function(site)
        if len(self._callers) >= MAX_CALL_DEPTH:
            raise error(f"calls nest deeper than the limit of {MAX_CALL_DEPTH}", site.span)
        self._uncalled.pop(definition.name.span, None)
        runs, zero_powers = self._python.trusted_runs, self._zero_powers
        node = self._run_body(function, arguments)
        if zero_powers != self._zero_powers:
            self._with_zero_powers.add(key)
        if runs == self._python.trusted_runs:
            self._calls[key] = node
        return node

    def _run_body(self, function: Function, arguments: tuple[Node, ...]) -> Node:
        definition, settings = function.definition, self.settings
        scope = Scope(dict(function.captured.values), function.captured.functions)
        for parameter, argument in zip(definition.parameters, arguments, strict=True):
            scope.values[parameter.name] = argument
        self._callers.append(definition)
        self._steps += _CALL_STEPS
        try:
            self._run(definition.body[:-1], scope)
            last = definition.body[-1]
            if self._steps > MAX_STEPS:
                raise too_many_steps(last.span)
            if isinstance(last, Return):
                return self._evaluate(last.value, scope)
            return self._faulty
        finally:
            self._callers.pop()
            self.settings = settings


def _check_arity(call: Call, expected: int) -> None:
    if len(call.arguments) != expected:
        message = (
            f"Function '{call.function.name}' expects {expected} args, got {len(call.arguments)}"
        )
        raise error(message, call.span)
