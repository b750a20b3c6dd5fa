"""Random rule text, and a plain evaluator for it that shares no code with either engine.

A form is a tuple: ("is", scalar), ("var", name), ("any",), ("rest", form), ("list", forms),
("object", entries) with ("key", form, form) among them, or ("call", name, forms).
"""

from pentaglot.mu import dumps, loads
from pentaglot.mu.mu_type import mu_equal
from pentaglot.mu.rules.arithmetic import ArgumentError
from pentaglot.mu.rules.functions import CALLABLE, FUNCTIONS, OPERATORS

KEYS = ["a", "b", "c", "var", "é\n"]
SCALARS = loads(
    "[null, true, false, 0, -0, 1, 2, -7, 1.0, 1.50, 1.5, 0.1, 3E2, 999999999999999999999,"
    ' "", "a", "b", "12", "-0.50", " Éa, b ", "q\\"\\\\", "straße"]'
)


def random_value(chance, depth=3):
    roll = chance.random()
    if not depth or roll < 0.35:
        return chance.choice(SCALARS)
    size = chance.choice([0, 1, 1, 2, 2, 3])
    if roll < 0.6:
        return [random_value(chance, depth - 1) for _ in range(size)]
    return {key: random_value(chance, depth - 1) for key in chance.sample(KEYS, size)}


def _pattern(chance, depth, top=False):
    roll = chance.uniform(0.38, 1) if top else chance.random()
    if roll < 0.4 or not depth:
        return ("var", chance.choice("uvwxyz")) if chance.random() < 0.85 else ("any",)
    if roll < 0.5:
        return "is", chance.choice(SCALARS)
    size = chance.choice([0, 1, 1, 2])
    if roll < 0.68:
        kind, parts = "list", [_pattern(chance, depth - 1) for _ in range(size)]
    else:
        keys = [
            ("is", key)
            if chance.random() < 0.6
            else chance.choice([("var", "k"), ("var", "x"), ("any",)])
            for key in chance.sample(KEYS, size)
        ]
        kind, parts = "object", [("key", key, _pattern(chance, depth - 1)) for key in keys]
    if chance.random() < 0.65:
        inner = ("var", f"{kind}{depth}") if chance.random() < 0.8 else ("any",)
        parts.insert(chance.randint(0, size), ("rest", inner))
    return kind, parts


def _names(form):
    if form[0] == "var":
        return [form[1]]
    parts = form[1] if form[0] in ("list", "object") else form[1:] if form[0] != "is" else []
    return [name for part in parts for name in _names(part)]


def _expression(chance, names, depth):
    roll = chance.random()
    if roll < 0.35 or not depth:
        use = names and chance.random() < 0.7
        return ("var", chance.choice(names)) if use else ("is", chance.choice(SCALARS))
    if roll < 0.45:
        name = chance.choice([*CALLABLE, "and", "or"])
        count = len(CALLABLE[name].parameters) if name in CALLABLE else 2
        return "call", name, [_expression(chance, names, depth - 1) for _ in range(count)]
    kind = "list" if roll < 0.65 else "object"
    parts = [_expression(chance, names, depth - 1) for _ in range(chance.randint(0, 2))]
    if kind == "object":
        keys = [("is", key) for key in KEYS] + [("var", "k")] * 3 * ("k" in names)
        parts = [("key", chance.choice(keys), part) for part in parts]
    for name in names:
        if chance.random() < (0.7 if name.startswith(kind) else 0.02):
            parts.insert(chance.randint(0, len(parts)), ("rest", ("var", name)))
    return kind, parts


def random_rule(chance):
    pattern = _pattern(chance, 2, top=True)
    names, guard = _names(pattern), None
    if names and chance.random() < 0.4:
        subject = "var", chance.choice(names)
        guard = "call", chance.choice([name for name in FUNCTIONS if name[:3] == "is_"]), [subject]
        if chance.random() < 0.5:
            other = (
                "call",
                chance.choice(["==", "!=", "<"]),
                [subject, _expression(chance, names, 0)],
            )
            guard = "call", chance.choice(["and", "or"]), [guard, other]
    return pattern, guard, _expression(chance, names, 2)


def text_of(rules):
    return "".join(
        f"{_text(pattern)}{f' when {_text(guard)}' if guard else ''} => {_text(body)}\n"
        for pattern, guard, body in rules
    )


def _text(form):
    match form:
        case "is", scalar:
            return dumps(scalar)
        case "var", name:
            return f"${name}"
        case "rest", inner:
            return f"...{_text(inner)}"
        case "key", key, value:
            return f"{_text(key)}: {_text(value)}"
        case "list", parts:
            return f"[{', '.join(map(_text, parts))}]"
        case "object", parts:
            return f"{{{', '.join(map(_text, parts))}}}"
        case "call", name, [only] if name in OPERATORS:
            return f"({'not' if name == 'not' else '-'} ({_text(only)}))"
        case "call", name, parts if name in FUNCTIONS:
            return f"{name}({', '.join(map(_text, parts))})"
        case "call", name, [left, right]:
            return f"({_text(left)} {name} {_text(right)})"
    return "_"


def _solutions(pairs, bound):
    """Every way to match each form to its value, in order."""
    if not pairs:
        yield bound
        return
    (form, value), *others = pairs
    match form:
        case ("any",):
            yield from _solutions(others, bound)
        case "is", scalar if mu_equal(scalar, value):
            yield from _solutions(others, bound)
        case "var", name if name not in bound or mu_equal(bound[name], value):
            yield from _solutions(others, {name: value} | bound)
        case "list", parts if type(value) is list:
            run = len(value) - len(parts) + 1
            items = iter(value)
            if run == 1 or (run >= 0 and any(part[0] == "rest" for part in parts)):
                inner = [
                    (part[1], [next(items) for _ in range(run)])
                    if part[0] == "rest"
                    else (part, next(items))
                    for part in parts
                ]
                yield from _solutions(inner + others, bound)
        case "object", parts if type(value) is dict:
            yield from _object_solutions(parts, value, [], others, bound)


def _object_solutions(parts, value, used, others, bound):
    keyed = [part for part in parts if part[0] == "key"]
    rests = [part[1] for part in parts if part[0] == "rest"]
    if len(used) == len(keyed):
        left = {key: item for key, item in value.items() if key not in used}
        if rests or not left:
            yield from _solutions([(rest, left) for rest in rests] + others, bound)
        return
    _, wanted, inner = keyed[len(used)]
    for key in value:
        if key not in used:
            for found in _solutions([(wanted, key), (inner, value[key])], bound):
                yield from _object_solutions(parts, value, [*used, key], others, found)


def _evaluate(form, bound):
    match form:
        case "is", scalar:
            return scalar
        case "var", name:
            return bound[name]
        case "call", ("and" | "or") as name, parts:
            for part in parts:
                if CALLABLE["not"].call(verdict := _evaluate(part, bound)) == (name == "and"):
                    break
            return verdict
        case "call", name, parts:
            return CALLABLE[name].call(*(_evaluate(part, bound) for part in parts))
    made = [] if form[0] == "list" else {}
    for part in form[1]:
        if part[0] == "rest":
            more = _evaluate(part[1], bound)
            if type(more) is not type(made):
                raise ArgumentError
            made = made + more if form[0] == "list" else made | more
        elif part[0] == "key":
            if type(key := _evaluate(part[1], bound)) is not str:
                raise ArgumentError
            made[key] = _evaluate(part[2], bound)
        else:
            made.append(_evaluate(part, bound))
    return made


def plain_step(rules, value):
    """Raises ArgumentError where the engines must raise FunctionError."""
    for pattern, guard, body in rules:
        for bound in _solutions([(pattern, value)], {}):
            if guard is None or _evaluate(guard, bound) is True:
                return _evaluate(body, bound)
    return value
