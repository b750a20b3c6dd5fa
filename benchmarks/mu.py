"""Mu's engine beside jq, Maude and the reference."""

import json
import random
import re
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import BIN, Table, duration, installed, output_of, race, ratio
from pentaglot.mu import Engine, eval_seed
from pentaglot.mu.selfhost import SelfHostedEngine

EXAMPLES = Path(__file__).parent.parent / "examples" / "mu"
ROUNDS = 9

JQ_ADDITION = """
def numeral: reduce range(.) as $_ ("zero"; {succ: .});
def count: [., 0] | until(.[0] == "zero"; [.[0].succ, .[1] + 1]) | .[1];
($size | numeral) as $n
| reduce range($sums) as $_ (null;
    {add: [$n, $n]} | until(.add[0] == "zero"; {add: [.add[0].succ, {succ: .add[1]}]}) | .add[1])
| count
"""

MAUDE_ADDITION = """
fmod ADDITION is
  protecting NAT .
  sort Numeral .
  op zero : -> Numeral .
  op succ : Numeral -> Numeral .
  op add : Numeral Numeral -> Numeral .
  op numeral : Nat -> Numeral .
  op count : Numeral -> Nat .
  op sums : Nat Numeral Numeral -> Numeral .
  vars A B : Numeral .
  var N : Nat .
  eq add(zero, B) = B .
  eq add(succ(A), B) = add(A, succ(B)) .
  eq numeral(0) = zero .
  eq numeral(s N) = succ(numeral(N)) .
  eq count(zero) = 0 .
  eq count(succ(A)) = s count(A) .
  eq sums(0, A, B) = B .
  eq sums(s N, A, B) = sums(N, A, add(A, A)) .
endfm
reduce count(sums({sums}, numeral({size}), zero)) .
quit
"""

# Each goes straight to the fields that it changes, as a jq user would write it.
JQ_FLAT = "{id, schema: 2, customer: {name: .customer, email}, tags, total}"
JQ_NESTED = """
{id: ._id["$oid"], schema: 2, customer: {name: .customer, email}, placed_at: .placed["$date"],
 destination: {type: "Point", coordinates: [.ship_to.lon, .ship_to.lat]},
 items: [.items[] | {sku, count, price: .price["$numberDecimal"]}],
 status: ["open", "shipped", "cancelled"][.status]}
"""
JQ_ANYWHERE = 'walk(if type == "object" and keys == ["$oid"] then .["$oid"] else . end)'


def var(name):
    return {"var": name}


FLAT_RULES = [
    {
        "pattern": {
            "schema": 1,
            **{key: var(key) for key in ("id", "customer", "email", "tags", "total")},
        },
        "body": {
            "id": var("id"),
            "schema": 2,
            "customer": {"name": var("customer"), "email": var("email")},
            "tags": var("tags"),
            "total": var("total"),
        },
    }
]
ANYWHERE_RULES = [{"pattern": {"$oid": var("id")}, "body": var("id")}]


def run():
    with tempfile.TemporaryDirectory() as folder:
        return [addition(Path(folder)), dispatch(), migration(Path(folder))]


def example(name):
    return json.loads((EXAMPLES / f"{name}.mu.json").read_text(encoding="utf-8"))["projections"]


def numeral(size):
    value = "zero"
    for _ in range(size):
        value = {"succ": value}
    return value


def count(value):
    size = 0
    while value != "zero":
        value, size = value["succ"], size + 1
    return size


def rate(steps_a_second):
    return f"{steps_a_second:,.0f}"


def addition(folder):
    rows = []
    for size in (95, 2000):
        rates = addition_rates(folder, size)
        for name, each in rates.items():
            lead = "" if name == "engine" else ratio(rates["engine"] / each)
            rows.append([f"{size} + {size}", name, rate(each), lead])
    return Table(
        "Mu: Peano addition",
        "One sum, repeated, with the rules of examples/mu/add.mu.json. Ours run in this process. "
        "jq runs a loop written for this one job and Maude runs equations on its own terms; both "
        "build the numerals themselves, and run long enough for start-up not to count. "
        f"They take turns; medians of {ROUNDS}. Called from a Python process that holds many other "
        "objects, the larger sum can run at half this rate, as the cycle collector scans them.",
        ["Sum", "Evaluator", "Steps a second", "Engine's rate over this"],
        rows,
    )


def addition_rates(folder, size):
    rules = example("add")
    start = {"add": [numeral(size), numeral(size)]}
    steps = {"engine": 3_000_000, "reference": 20_000, "self-hosted": 6_000}
    steps |= {"jq": 300_000, "Maude": 20_000_000}
    sums = {name: each // size for name, each in steps.items()}

    def with_engine(engine, sums):
        for _ in range(sums):
            value = engine.run(start).value
        return count(value)

    def with_reference():
        for _ in range(sums["reference"]):
            value = start
            while (result := eval_seed.step(rules, value)) is not value:
                value = result
        return count(value)

    entrants = {
        "engine": partial(with_engine, Engine(rules), sums["engine"]),
        "reference": with_reference,
        "self-hosted": partial(with_engine, SelfHostedEngine(rules), sums["self-hosted"]),
    }
    if installed("jq"):
        sizes = ["--argjson", "size", str(size), "--argjson", "sums", str(sums["jq"])]
        entrants["jq"] = lambda: int(output_of("jq", "-n", *sizes, JQ_ADDITION)())
    if installed("maude"):
        program = folder / "addition.maude"
        program.write_text(MAUDE_ADDITION.format(size=size, sums=sums["Maude"]))
        maude = output_of("maude", "-no-banner", program, input=b"")
        entrants["Maude"] = lambda: int(re.search(rb"result \w+: (\d+)", maude())[1])
    times = race(entrants, ROUNDS)
    return {name: sums[name] * (size + 1) / seconds for name, seconds in times.items()}


def ring(size):
    """Rules that pass through `size` states, and take one off the counter on each lap."""
    rules = [
        {"pattern": {"state": at, "laps": var("n")}, "body": {"state": at + 1, "laps": var("n")}}
        for at in range(size - 1)
    ]
    last = {"state": size - 1, "laps": {"succ": var("n")}}
    return [*rules, {"pattern": last, "body": {"state": 0, "laps": var("n")}}]


def dispatch(steps=1_000_000):
    """Both tables take the same number of steps, give or take the last."""
    inside, loading = {}, {}
    for size in (10, 10_000):
        start = {"state": 0, "laps": numeral(steps // size - 1)}
        rules = ring(size)
        engine = Engine(rules)
        engine.run(start)
        inside[size] = lambda engine=engine, start=start: engine.run(start).steps
        lap = {"state": 0, "laps": "zero"}
        loading[size] = lambda rules=rules, lap=lap: Engine(rules).run(lap).value["laps"]
    times, loads = race(inside, 5), race(loading, ROUNDS)
    return Table(
        "Mu: dispatch",
        f"A ring of states in which every rule fires in turn, for {steps:,} steps. Checking the "
        "rules and compiling each on its first use are timed apart.",
        ["Rules", "Steps a second", "Time a step, over 10 rules", "Check and compile"],
        [
            [
                f"{size:,}",
                rate(steps / seconds),
                ratio(seconds / times[10]),
                duration(loads[size]),
            ]
            for size, seconds in times.items()
        ],
    )


def flat_order(number, chance):
    return {
        "id": number,
        "schema": 1,
        "customer": f"Café {chance.randrange(10**6)}",
        "email": f"order{number}@example.com",
        "tags": chance.sample(["gift", "rush", "trade", "repeat"], 2),
        "total": chance.randrange(10**5),
    }


def exported_order(number, chance):
    def item():
        price = {"$numberDecimal": f"{chance.uniform(1, 99):.2f}"}
        return {"sku": chance.randrange(10**9), "count": chance.randint(1, 9), "price": price}

    return {
        "_id": {"$oid": f"{number:024x}"},
        "schema": 1,
        "customer": f"Café {chance.randrange(10**6)}",
        "email": f"order{number}@example.com",
        "placed": {"$date": f"2024-03-{chance.randint(10, 28)}T09:30:00Z"},
        "ship_to": {"lat": chance.randrange(80) + 0.25, "lon": chance.randrange(170) + 0.75},
        "items": [item() for _ in range(chance.randint(1, 3))],
        "status": chance.randrange(3),
    }


def migration(folder):
    jobs = [
        ("Reshape flat records", flat_order, 150_000, FLAT_RULES, [], JQ_FLAT),
        ("migrate.mu.json", exported_order, 50_000, example("migrate"), ["--deep"], JQ_NESTED),
        ("Unwrap $oid anywhere", exported_order, 15_000, ANYWHERE_RULES, ["--deep"], JQ_ANYWHERE),
    ]
    data, rule_file = folder / "records.jsonl", folder / "rules.mu.json"
    rows = []
    for title, record, size, rules, options, program in jobs:
        chance = random.Random(0)
        lines = (json.dumps(record(number, chance), ensure_ascii=False) for number in range(size))
        data.write_text("\n".join(lines) + "\n", encoding="utf-8")
        rule_file.write_text(json.dumps(rules))
        command = [BIN / "pentaglot", "mu", "run", rule_file, data, "--jsonl", *options]
        entrants = {"ours": output_of(*command), "one": output_of(*command, "--jobs", "1")}
        if installed("jq"):
            entrants["jq"] = output_of("jq", "-c", program, data)
        times = race(entrants, ROUNDS)
        ours, one, theirs = times["ours"], times["one"], times.get("jq")
        peer = [duration(theirs), ratio(theirs / ours), ratio(theirs / one)] if theirs else [""] * 3
        rows.append([" ".join([title, *options]), f"{size:,}", duration(ours), *peer])
    return Table(
        "Mu: JSON Lines migration",
        "Whole commands, start-up included. The outputs are the same, byte for byte. We use a "
        "process for each core; jq uses one.",
        ["Job", "Records", "Pentaglot", "jq", "Speed over jq's", "With --jobs 1"],
        rows,
    )
