"""Jobs on JSON records: the data, Mu's rules, and the same job as a jq user would write it."""

import json
import random
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

EXAMPLES = Path(__file__).parent.parent / "examples" / "mu"


class Migration(NamedTuple):
    title: str
    record: Callable
    count: int
    rules: str
    options: list[str]
    jq: str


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


def contact(number, chance):
    """Records whose keys vary."""
    optional = {
        "phone": f"+47 {chance.randrange(10**8)}",
        "fax": None,
        "team": "north",
        "note": None,
    }
    return {
        "id": number,
        "mail": f"User{number}@Example.com",
        "age": str(chance.randint(18, 90)),
        **{key: value for key, value in optional.items() if chance.random() < 0.6},
    }


def log_entry(number, chance):
    """Mostly long text, with escapes, that no rule looks at."""
    words = ["request", "failed", 'said "no"', "Zürich", "retrying\n", "C:\\temp", "東京", "after"]
    return {"lvl": "warn", "at": number, "message": " ".join(chance.choices(words, k=60))}


def survey(number, chance):
    """Wide records, many of whose answers are null."""
    asked = (each for each in range(80) if chance.random() < 0.9)
    return {f"question_{each}": None if chance.random() < 0.4 else each * number for each in asked}


RESHAPE = """
{id: $id, schema: 1, customer: $name, email: $email, tags: $tags, total: $total} => {
  id: $id, schema: 2, customer: {name: $name, email: $email}, tags: $tags, total: $total
}
"""
CLEAN = """
{mail: $m, ...$rest} => {...$rest, email: lower($m)}
{age: $a, ...$rest} when is_string($a) => {...$rest, age: number($a)}
{$key: null, ...$rest} => {...$rest}
"""
MIGRATE = (EXAMPLES / "migrate.mu.json").read_text(encoding="utf-8")

# Each goes straight to the fields that it changes.
JQ_MIGRATE = """
{id: ._id["$oid"], schema: 2, customer: {name: .customer, email}, placed_at: .placed["$date"],
 destination: {type: "Point", coordinates: [.ship_to.lon, .ship_to.lat]},
 items: [.items[] | {sku, count, price: .price["$numberDecimal"]}],
 status: ["open", "shipped", "cancelled"][.status]}
"""
JQ_CLEAN = """
. as $r | with_entries(select(.value != null and .key != "mail" and .key != "age"))
+ {email: ($r.mail | ascii_downcase), age: ($r.age | tonumber)}
"""

MIGRATIONS = [
    Migration(
        "Reshape flat records",
        flat_order,
        400_000,
        RESHAPE,
        [],
        "{id, schema: 2, customer: {name: .customer, email}, tags, total}",
    ),
    Migration("migrate.mu.json", exported_order, 150_000, MIGRATE, ["--deep"], JQ_MIGRATE),
    Migration(
        "Unwrap $oid anywhere",
        exported_order,
        60_000,
        '{"$oid": $id} => $id',
        ["--deep"],
        'walk(if type == "object" and keys == ["$oid"] then .["$oid"] else . end)',
    ),
    Migration("Rename, convert, drop nulls", contact, 150_000, CLEAN, [], JQ_CLEAN),
    Migration(
        "Drop nulls from 70 keys",
        survey,
        10_000,
        "{$key: null, ...$rest} => {...$rest}",
        [],
        "with_entries(select(.value != null))",
    ),
    Migration(
        "Rename all of 70 keys",
        survey,
        3_000,
        "{$key: $v, ...$rest} when $key != upper($key) => {...$rest, (upper($key)): $v}",
        [],
        "with_entries(.key |= ascii_upcase)",
    ),
    Migration(
        "Rename a key beside long text",
        log_entry,
        200_000,
        "{lvl: $level, ...$rest} => {level: $level, ...$rest}",
        [],
        "{level: .lvl, at, message}",
    ),
]
# Here start-up is most of our time.
MIGRATIONS.insert(1, MIGRATIONS[0]._replace(title="The same, in a smaller file", count=100_000))


def lines(record, count):
    chance = random.Random(0)
    return [json.dumps(record(number, chance), ensure_ascii=False) for number in range(count)]
