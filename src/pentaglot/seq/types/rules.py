"""Typing rules for the builtins that an effect alone cannot describe."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from pentaglot.core.diagnostics import error
from pentaglot.core.wording import counted
from pentaglot.seq.builtins import builtins
from pentaglot.seq.builtins.declaration import Builtin, Expansion
from pentaglot.seq.limits import MAX_STACK_DEPTH
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.templates import Hole, read_template
from pentaglot.seq.types.body import BodyChecker, Rule
from pentaglot.seq.types.model import (
    ANYTHING,
    BASIC_TYPES,
    BOOL,
    FLOAT,
    INT,
    STRING,
    SYMBOL,
    Effect,
    Named,
    Row,
    Stack,
    Type,
    Variable,
    flatten,
    resolve,
    resolve_stack,
    show_stack,
    show_type,
)

RULES: dict[str, Rule] = {}

_COMPARABLE = "`=` takes any values but quotations, and `<` numbers, Strings and lists"
_ON_STRINGS = {"+": "string.concat", "=": "string.equal?"}


def _rule(*handlers: str) -> Callable[[Rule], Rule]:
    def register(rule: Rule) -> Rule:
        RULES.update(dict.fromkeys(handlers, rule))
        return rule

    return register


def _top(stack: Stack, count: int) -> list[Type]:
    """Up to `count` types from the top, deepest first."""
    types: list[Type] = []
    while len(types) < count and not isinstance(stack := resolve_stack(stack), Row):
        stack, top = stack
        types.append(resolve(top))
    return types[::-1]


def _replacing(inputs: tuple[Type, ...], outputs: tuple[Type, ...]) -> Effect:
    return Effect(row := Row(), inputs, row, outputs)


def _literal_int(term: tree.Term | None) -> int | None:
    return term.value if isinstance(term, tree.Literal) and type(term.value) is int else None


def _look_below(checker: BodyChecker) -> None:
    checker.facts.looks_below = True
    checker.frame.bounded = False


@_rule("pick", "roll")
def _pick_or_roll(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, before: tree.Term | None
) -> Stack:
    index = _literal_int(before)
    if index is not None and not 0 <= index < MAX_STACK_DEPTH:
        limits = f"from 0 to {MAX_STACK_DEPTH - 1}"
        raise error(f"{word.name}: the index must be {limits}, not {index}", word.span)
    if index is None or (
        checker.lenient
        and checker.definition.name != "main"
        and len(_top(stack, index + 2)) < index + 2
        and flatten(stack)[0].rigid
    ):
        _look_below(checker)
        return checker.use(word, builtin, stack)
    values = tuple(Variable() for _ in range(index + 1))
    kept = values if builtin.name == "pick" else values[1:]
    effect = _replacing((*values, INT), (*kept, values[0]))
    return checker.apply(word.name, word.span, effect, stack)


@_rule("dump")
def _dump(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, _: tree.Term | None
) -> Stack:
    _look_below(checker)
    return checker.use(word, builtin, stack)


@_rule("to_aux")
def _to_aux(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, _: tree.Term | None
) -> Stack:
    rest = checker.use(word, builtin, stack)
    if len(checker.frame.aux) >= MAX_STACK_DEPTH:
        raise error(f"the aux stack grows past the limit of {MAX_STACK_DEPTH} values", word.span)
    checker.frame.aux += ((_top(stack, 1)[0], word.span),)
    return rest


@_rule("from_aux")
def _from_aux(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, _: tree.Term | None
) -> Stack:
    aux = checker.frame.aux
    if not aux:
        raise error(
            "aux>: aux stack underflow",
            word.span,
            label="nothing has been set aside",
            help="each word and each quotation has an aux stack of its own",
        )
    checker.frame.aux = aux[:-1]
    return (stack, aux[-1][0])


@_rule("call", "dip", "keep", "bi")
def _combinator(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, _: tree.Term | None
) -> Stack:
    for operand in _top(stack, 2 if builtin.name == "bi" else 1):
        if isinstance(operand, Effect) and operand.yields is not None:
            raise error(
                f"{word.name}: cannot run a quotation that has a Yield effect",
                word.span,
                help="give it to `strand.weave`",
            )
        if isinstance(operand, Effect) and operand.reach is not None and builtin.name != "bi":
            checker.facts.arities[word] = operand.reach, len(operand.outputs)
    return checker.use(word, builtin, stack)


@_rule("cond")
def _cond(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, before: tree.Term | None
) -> Stack:
    count = _literal_int(before) or 0
    operands = _top(stack, 2 * count + 1)[:-1]
    quotations = [each for each in operands if isinstance(each, Effect)]
    if checker.lenient or count <= 0 or len(quotations) < 2 * count:
        if count > 0 and len(operands) < 2 * count and flatten(stack)[0].rigid:
            raise error(f"cond: stack underflow. Expected {2 * count} quotations", word.span)
        return checker.use(word, builtin, stack)
    for _ in range(2 * count + 1):
        stack = checker.unifier.pop(stack)[0]
    result = None
    for number, (test, body) in enumerate(zip(quotations[::2], quotations[1::2], strict=True), 1):
        stack = checker.apply(f"test {number} of cond", word.span, test, stack)
        stack = checker.apply(f"test {number} of cond", word.span, _replacing((BOOL,), ()), stack)
        end = checker.apply(f"body {number} of cond", word.span, body, stack)
        result = result or end
        checker.merge(word.span, "cond", ("Body 1", result), (f"body {number}", end))
    return result or stack


@_rule("operator")
def _operator(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, _: tree.Term | None
) -> Stack:
    sign, operands = word.name, _top(stack, 2)
    choices: dict[Type, str] = {INT: f"i.{sign}", FLOAT: f"f.{sign}"}
    choices[STRING] = _ON_STRINGS.get(sign, "")
    unknown = (ANYTHING,) * checker.extended
    known = [each for each in operands if not isinstance(each, Variable) and each not in unknown]
    if known:
        if chosen := builtins().get(choices.get(known[0], "")):
            return checker.use(word, chosen, stack)
        if checker.extended and _is_comparable(sign, known[0]):
            checker.facts.additions[word.span] = f"`{sign}` on {show_type(known[0])}"
            return checker.use(word, builtins()[f"_any.{sign}"], stack)
        raise error(
            f"{sign}: stack type mismatch. It does not work on {show_type(known[0])}, "
            f"got {show_stack(stack)}",
            word.span,
            help=f"it stands for {builtin.doc}" if sign in "+-*/%" else _COMPARABLE,
        )
    if checker.frame.guesses_allowed:
        # Only the depth matters for now: the quotation is checked again with its inputs' types.
        checker.frame.guessed = True
        has_flag = sign in "/%" and builtins()[choices[INT]] not in checker.readings
        flag = (Variable() if checker.extended else BOOL,) * has_flag
        effect = _replacing((Variable(), Variable()), (Variable(), *flag))
        return checker.apply(sign, word.span, effect, stack)
    # Int's `/` leaves a Bool and Float's does not, so that one cannot wait until run time.
    if checker.extended and sign != "/":
        checker.facts.additions[word.span] = f"`{sign}` on values of unknown type"
        return checker.use(word, builtins()["i.%" if sign == "%" else f"_any.{sign}"], stack)
    checker.use(word, builtin, stack)  # an underflow is the better message
    raise error(
        f"{sign}: the types of its operands are not known here",
        word.span,
        help=f"write `i.{sign}` for Ints or `f.{sign}` for Floats",
    )


def _is_comparable(sign: str, type: Type) -> bool:
    if not isinstance(type, Named) or sign in "+-*/%":
        return False
    return sign in ("=", "<>") or type is STRING or type.name in ("List", "Variant")


@_rule("format")
def _format(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, before: tree.Term | None
) -> Stack:
    if not isinstance(before, tree.Literal) or not isinstance(before.value, bytes):
        raise error(
            "format: the template must be a string literal, just before it",
            word.span,
            help='as in `name age "{} is {}" format`',
        )
    holes = [each for each in read_template(before.value, before.span) if isinstance(each, Hole)]
    inputs = (BASIC_TYPES.get(hole.needs) or Variable() for hole in holes)
    return checker.apply(word.name, word.span, _replacing((*inputs, STRING), (STRING,)), stack)


@_rule("range_each", "while")
def _loop(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, _: tree.Term | None
) -> Stack:
    """Notes how many values go round."""
    extras = (1, 0) if builtin.name == "while" else (0,)
    quotations = _top(stack, len(extras))
    after = checker.use(word, builtin, stack)
    counts = [
        len(each.outputs) - extra
        for each, extra in zip(quotations, extras, strict=False)
        if isinstance(each, Effect) and each.reach is not None
    ]
    if len(counts) == len(extras):
        checker.facts.arities[word] = max(counts), max(counts)
    return after


@_rule("make")
def _make(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, before: tree.Term | None
) -> Stack:
    count = len(checker.scope.effect(builtin).inputs) - 1
    match _top(stack, count + 1):
        case [tag, *fields] if tag is SYMBOL and len(fields) == count > 0:
            # SON prints the tag before the fields, and what it prints should read back.
            is_known = isinstance(fields[-1], Named | Effect) or _writes_a_map(checker, before)
            if is_known and fields[-1] is not SYMBOL:
                *letters, _symbol, _dashes, _variant = builtin.effect.split()
                effect = f"Symbol {' '.join(letters)} -- Variant"
                builtin = Builtin(word.name, effect, "", Expansion(f"{count} roll {builtin.name}"))
    return checker.use(word, builtin, stack)


def _writes_a_map(checker: BodyChecker, term: tree.Term | None) -> bool:
    """`map-of` and `kv` declare no type."""
    word = checker.scope.program.meaning(term) if isinstance(term, tree.Word) else None
    return isinstance(word, tree.Definition) and word.span.source.name == "std:map"


@_rule("spawn", "weave")
def _start_strand(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, _: tree.Term | None
) -> Stack:
    after = checker.use(word, builtin, stack)
    quotation = _top(stack, 1)[0]
    if isinstance(quotation, Effect):
        needed = len(quotation.inputs) - 2 * (builtin.name == "strand.weave")
        if len(_top(stack, needed + 1)) <= needed:
            checker.frame.bounded = False
            if flatten(stack)[0].rigid:
                if checker.definition.name == "main":
                    raise error(
                        f"{word.name}: stack underflow. The quotation needs "
                        f"{counted(needed, 'value')}, got {show_stack(stack)}",
                        word.span,
                    )
                checker.facts.looks_below = True
    return after


@_rule("spawn_moving")
def _spawn_moving(
    checker: BodyChecker, word: tree.Word, builtin: Builtin, stack: Stack, _: tree.Term | None
) -> Stack:
    match _top(stack, 1):
        case [Effect(inputs=inputs) as quotation]:
            moving = Expansion("strand.spawn" + " nip" * len(inputs))
            checker.facts.meanings[word] = replace(builtin, how=moving)
            effect = _replacing((*inputs, quotation), (INT,))
            return checker.apply(word.name, word.span, effect, stack)
    raise error(f"{word.name}: the quotation's inputs are not known", word.span)
