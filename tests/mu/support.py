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


class NoStallError(Exception):
    pass


def plain_run(projections, value, limit, deep=False):
    """The value and the steps of a run, by the reference alone."""
    steps = 0

    def settle(value):
        nonlocal steps
        while not mu_equal(result := eval_seed.step(projections, value), value):
            value, steps = result, steps + 1
            if steps > limit:
                raise NoStallError
        return value

    def everywhere(value):
        while True:
            value = settle(value)
            before = steps
            if isinstance(value, list):
                value = [everywhere(item) for item in value]
            elif isinstance(value, dict):
                value = {key: everywhere(item) for key, item in value.items()}
            if steps == before:
                return value

    return (everywhere if deep else settle)(value), steps
