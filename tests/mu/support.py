"""Short ways to write Mu, random rules and values, and plain versions of what the engine does."""

import json
import re
from pathlib import Path

from pentaglot.mu import eval_seed
from pentaglot.mu.mu_type import mu_equal

EXAMPLES = Path(__file__).parents[2] / "examples" / "mu"

ATOMS = [None, True, False, 0, 1, 1.0, 0.0, -0.0, "", "a", "1", 10**30]
KEYS = ["a", "b", "var", "list", ""]


def mu(text):
    """JSON in which $x stands for {"var": "x"}."""
    return json.loads(re.sub(r'(?<!")\$(\w+)', r'{"var": "\1"}', text))


def rules(*texts):
    """Each rule as `pattern -> body`."""
    return [dict(zip(("pattern", "body"), map(mu, t.split(" -> ")), strict=True)) for t in texts]


def numeral(size, base="zero"):
    for _ in range(size):
        base = {"succ": base}
    return base


def example(name):
    document = json.loads((EXAMPLES / f"{name}.mu.json").read_text(encoding="utf-8"))
    return document["projections"] if isinstance(document, dict) else document


def exact(value):
    """Text that tells apart 1, 1.0 and true, and also the order of keys."""
    return "NO_MATCH" if value is eval_seed.NO_MATCH else json.dumps(value)


def random_term(chance, depth, names=None):
    """A value or, with `names`, a pattern or body. The alphabet is small so that things match."""
    roll = chance.random()
    if names and roll < 0.3:
        return {"var": chance.choice(names)}
    if depth == 0 or roll > 0.8:
        return chance.choice(ATOMS)
    size = chance.choice([0, 1, 1, 2, 2, 3])
    if roll < 0.55:
        return [random_term(chance, depth - 1, names) for _ in range(size)]
    term = {key: random_term(chance, depth - 1, names) for key in chance.sample(KEYS, size)}
    return [term["var"]] if names is not None and eval_seed.is_var(term) else term


def variables(term):
    if eval_seed.is_var(term):
        return [term["var"]]
    parts = term.values() if isinstance(term, dict) else term if isinstance(term, list) else []
    return [name for part in parts for name in variables(part)]


def reshuffled(chance, term, names=None):
    """The term with its keys in another order and, given `names`, some parts replaced."""
    if names is not None and (eval_seed.is_var(term) or chance.random() < 0.15):
        return random_term(chance, 1, names) if chance.random() < 0.7 else term
    if isinstance(term, list):
        return [reshuffled(chance, part, names) for part in term]
    if isinstance(term, dict):
        keys = chance.sample(list(term), len(term))
        made = {key: reshuffled(chance, term[key], names) for key in keys}
        return term if names is not None and eval_seed.is_var(made) else made
    return term


def random_rules(chance, most=6):
    """Many patterns resemble earlier ones, and many bodies their patterns."""
    made = []
    for _ in range(chance.randint(0, most)):
        if made and chance.random() < 0.6:
            pattern = reshuffled(chance, chance.choice(made)["pattern"], list("xyz"))
        else:
            pattern = random_term(chance, 3, list("xyz"))
        bound = variables(pattern)
        similar = chance.random() < 0.6
        body = reshuffled(chance, pattern, bound) if similar else random_term(chance, 2, bound)
        made.append({"pattern": pattern, "body": body})
    return made


def random_input(chance, projections):
    """Most often an instance of one of the patterns."""
    if not projections or chance.random() < 0.2:
        return random_term(chance, 3)
    pattern = chance.choice(projections)["pattern"]
    bindings = {name: random_term(chance, 2) for name in "xyz"}
    return reshuffled(chance, eval_seed.substitute(pattern, bindings))


ARITIES = {"s": 1, "cons": 2, "f": 1, "g": 2, "h": 2}


def random_system(chance):
    """Rules for f, g and h over numerals and lists, which often copy; and terms to rewrite."""

    def call(name, parts):
        return {name: parts[0] if len(parts) == 1 else parts}

    def term(depth, leaves, names):
        if depth == 0 or chance.random() < 0.25:
            return chance.choice(leaves)
        name = chance.choice(names)
        parts = [term(depth - 1, leaves, names) for _ in range(ARITIES[name])]
        return call(name, parts[:1] * len(parts) if chance.random() < 0.15 else parts)

    projections = []
    for _ in range(chance.randint(2, 8)):
        name, leaves = chance.choice("fgh"), ["z", *({"var": each} for each in "uvwxy")]
        names = ["s", "s", "cons", "f"]
        parts = [term(chance.randrange(3), leaves, names) for _ in range(ARITIES[name])]
        leaves = ["z", ["z", "z"], *({"var": each} for each in variables(parts) * 3)]
        body = term(chance.randrange(4), leaves, list(ARITIES))
        projections.append({"pattern": call(name, parts), "body": body})
    leaves = ["z", "z", "z", {"g": {"f": "z"}}, {"h": ["z"]}]
    return json.loads(json.dumps(projections)), [
        term(4, leaves, ["s", *ARITIES]) for _ in range(20)
    ]


class NoStallError(Exception):
    pass


def plain_run(projections, value, limit, mode="root"):
    """The value and the steps of a run, by the reference alone."""
    steps = 0

    def advance(value):
        nonlocal steps
        if mu_equal(result := eval_seed.step(projections, value), value):
            return value
        steps += 1
        if steps > limit:
            raise NoStallError
        return result

    def settle(value):
        while (result := advance(value)) is not value:
            value = result
        return value

    def inside(strategy, value):
        if isinstance(value, dict):
            return {key: strategy(item) for key, item in value.items()}
        return [strategy(item) for item in value] if isinstance(value, list) else value

    def outermost(value):
        while True:
            value = settle(value)
            before, value = steps, inside(outermost, value)
            if steps == before:
                return value

    def innermost(value):
        value = inside(innermost, value)
        return value if (result := advance(value)) is value else innermost(result)

    return {"root": settle, "outermost": outermost, "innermost": innermost}[mode](value), steps
