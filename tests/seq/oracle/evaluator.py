"""Runs generated terms on a plain list. It shares no code with the compiler."""

import math
import operator
from decimal import Decimal
from typing import NamedTuple

from tests.seq.oracle.terms import SHAPES, Bind, Detour, If, Match, Quote, Text


class Variant(NamedTuple):
    tag: str
    fields: tuple


class Closure(NamedTuple):
    body: list
    captured: list
    names: dict


def wrap(number):
    return (number + 2**62) % 2**63 - 2**62


def quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def shifted(pattern, count):
    signed = (pattern + 2**63) % 2**64 - 2**63
    return signed if 0 <= count < 64 and signed == wrap(signed) else 0


def power(base, exponent):
    if exponent < 0 or (abs(base) > 1 and exponent > 63):
        return 0, False
    exponent = min(exponent, 64 + exponent % 2)
    return (base**exponent, True) if base**exponent == wrap(base**exponent) else (0, False)


def to_int(number):
    return 0 if math.isnan(number) else int(max(min(number, 2**62 - 1), -(2**62)))


def listed(items):
    return Variant("List", tuple(items))


def son(value):
    match value:
        case bool():
            return str(value).lower()
        case float() if not math.isfinite(value):
            return "NaN" if math.isnan(value) else str(value)
        case float():
            plain = format(Decimal(repr(value)), "f")
            return plain if "." in plain else f"{plain}.0"
        case str():
            return f'"{value}"'
        case dict():
            return "map-of" + "".join(f" {son(key)} {son(value[key])} kv" for key in sorted(value))
        case Closure(body, captured, names):
            return "<closure>" if captured or any(name in body for name in names) else "<quotation>"
        case Variant("List", fields):
            return "list-of" + "".join(f" {son(field)} lv" for field in fields)
        case Variant(tag, fields):
            return " ".join([f":{tag}", *map(son, fields), f"wrap-{len(fields)}"])
    return str(value)


def replaced(items, index, value):
    if not 0 <= index < len(items.fields):
        return items, False
    return listed((*items.fields[:index], value, *items.fields[index + 1 :])), True


def equal(a, b):
    match a:
        case Variant(tag, fields):
            alike = (tag, len(fields)) == (b.tag, len(b.fields))
            return alike and all(map(equal, fields, b.fields))
        case dict():
            return a.keys() == b.keys() and all(equal(a[key], b[key]) for key in a)
    return a == b


def rank(value):
    if isinstance(value, Variant):
        return [rank(field) for field in value.fields]
    return (1, 0) if value != value else (0, value)


def exchanged(items, i, j):
    fields = list(items.fields)
    fields[i], fields[j] = fields[j], fields[i]
    return listed(fields)


# Each takes its inputs and gives a list of its outputs.
FUNCTIONS = {
    "dup": lambda a: [a, a],
    "drop": lambda a: [],
    "swap": lambda a, b: [b, a],
    "over": lambda a, b: [a, b, a],
    "rot": lambda a, b, c: [b, c, a],
    "nip": lambda a, b: [b],
    "tuck": lambda a, b: [b, a, b],
    "2dup": lambda a, b: [a, b, a, b],
    "i.+": lambda a, b: [wrap(a + b)],
    "i.-": lambda a, b: [wrap(a - b)],
    "i.*": lambda a, b: [wrap(a * b)],
    "i./": lambda a, b: [wrap(quotient(a, b)), True] if b else [0, False],
    "i.%": lambda a, b: [a - b * quotient(a, b), True] if b else [0, False],
    "i.pow": lambda a, b: power(a, b),
    "i.<": lambda a, b: [a < b],
    "i.>": lambda a, b: [a > b],
    "i.=": lambda a, b: [a == b],
    "bxor": lambda a, b: [a ^ b],
    "bnot": lambda a: [~a],
    "shl": lambda a, n: [shifted(a << n % 64, n)],
    "shr": lambda a, n: [shifted(a % 2**64 >> n % 64, n)],
    "popcount": lambda a: [(a % 2**63).bit_count()],
    "clz": lambda a: [63 - (a % 2**63).bit_length()],
    "ctz": lambda a: [(a & -a).bit_length() - 1 if a else 63],
    "f.+": lambda a, b: [a + b],
    "f.*": lambda a, b: [a * b],
    "f.<": lambda a, b: [a < b],
    "int->float": lambda a: [float(a)],
    "float->int": lambda a: [to_int(a)],
    "and": lambda a, b: [operator.and_(a, b)],
    "not": lambda a: [not a],
    "int->string": lambda a: [str(a)],
    "string.concat": lambda a, b: [a + b],
    "string.length": lambda a: [len(a)],
    "string.equal?": lambda a, b: [a == b],
    "string.char-at": lambda s, i: [ord(s[i]) if 0 <= i < len(s) else -1],
    "string.substring": lambda s, i, n: [s[i : i + n] if i >= 0 and n >= 0 else ""],
    "son.dump": lambda a: [son(a)],
    "list.make": lambda: [listed(())],
    "list.push": lambda xs, a: [listed((*xs.fields, a))],
    "list.length": lambda xs: [len(xs.fields)],
    "list.reverse": lambda xs: [listed(reversed(xs.fields))],
    "list.get": lambda xs, i: [xs.fields[i], True] if 0 <= i < len(xs.fields) else [0, False],
    "list.set": lambda xs, i, a: replaced(xs, i, a),
    "variant.last": lambda xs: [xs.fields[-1]],
    "map.make": lambda: [{}],
    "map.set": lambda m, k, v: [{**m, k: v}],
    "map.get": lambda m, k: [m.get(k, 0), k in m],
    "map.remove": lambda m, k: [{key: m[key] for key in m if key != k}],
    "map.size": lambda m: [len(m)],
    "list.at": lambda xs, i: [xs.fields[i]],
    "list.swap": lambda xs, i, j: [exchanged(xs, i, j)],
    "list.pop": lambda xs: [listed(xs.fields[:-1]), xs.fields[-1]],
    "list.fill": lambda n, a: [listed([a] * n)],
    "list.slice": lambda xs, i, n: [listed(xs.fields[i : i + n] if min(i, n) >= 0 else ())],
    "list.concat": lambda xs, ys: [listed(xs.fields + ys.fields)],
    "list.sort": lambda xs: [listed(sorted(xs.fields, key=rank))],
    "map.get-or": lambda m, k, a: [m.get(k, a)],
    "=": lambda a, b: [equal(a, b)],
    "+": lambda a, b: [wrap(a + b) if isinstance(a, int) else a + b],
    "compare": lambda a, b: [(rank(a) > rank(b)) - (rank(a) < rank(b))],
    "is-Fork?": lambda shape: [shape.tag == "Fork"],
    "opaque": lambda a: [a],
}


class TooBig(Exception):
    """The program would take too long or print too much to be worth compiling."""


class Evaluator:
    def __init__(self, words):
        self.words, self.stack, self.aux, self.printed, self.steps = words, [], [], [], 0

    def take(self, count):
        taken = self.stack[len(self.stack) - count :]
        assert len(taken) == count
        del self.stack[len(self.stack) - count :]
        return taken

    def run(self, terms, around=()):
        names = dict(around)
        for term in terms:
            self.steps += 1
            if self.steps > 20_000 or (self.stack and len(repr(self.stack[-1])) > 3000):
                raise TooBig
            match term:
                case str() if term in names:
                    self.stack.append(names[term])
                case str():
                    self.word(term)
                case Bind(bound):
                    names = names | dict(zip(bound, self.take(len(bound)), strict=True))
                case Text(value):
                    self.stack.append(value)
                case Detour():
                    pass
                case Quote(body, captures):
                    self.stack.append(Closure(body, self.take(captures), names))
                case If(yes, no):
                    self.run(yes if self.stack.pop() else no, names)
                case Match(arms):
                    tag, values = self.stack.pop()
                    wanted, body = arms.get(tag) or ([], arms["_"][1])
                    fields = dict(zip(SHAPES[tag], values, strict=True))
                    self.stack += [fields[name] for name in (fields if wanted is None else wanted)]
                    self.run(body, names)
                case _:
                    self.stack.append(term)

    def call(self, closure, *arguments):
        self.stack += [*arguments, *closure.captured]
        self.run(closure.body, closure.names)

    def result(self, closure, *arguments):
        self.call(closure, *arguments)
        return self.stack.pop()

    def word(self, name):
        if name in self.words:
            self.run(self.words[name])
        elif function := FUNCTIONS.get(name):
            self.stack += function(*self.take(function.__code__.co_argcount))
        elif (tag := name.removeprefix("Make-")) in SHAPES:
            self.stack.append(Variant(tag, tuple(self.take(len(SHAPES[tag])))))
        elif (parts := name.split("-"))[1:2] == ["with"]:
            record, new = self.take(2)
            fields = dict(zip(SHAPES[record.tag], record.fields, strict=True)) | {parts[2]: new}
            self.stack.append(Variant(record.tag, tuple(fields.values())))
        elif parts[0] in SHAPES:
            self.stack.append(self.stack.pop().fields[list(SHAPES[parts[0]]).index(parts[1])])
        else:
            self.control(name)

    def control(self, name):
        stack = self.stack
        top = self.aux.pop() if name == "aux>" else stack.pop()
        match name:
            case ">aux":
                self.aux.append(top)
            case "aux>":
                stack.append(top)
            case "io.write-line":
                self.printed.append(top)
            case "pick":
                stack.append(stack[-1 - top])
            case "roll":
                stack.append(stack.pop(-1 - top))
            case "call":
                self.call(top)
            case "dip" | "keep":
                held = stack.pop()
                self.call(top, *[held] * (name == "keep"))
                stack.append(held)
            case "bi":
                held, first = self.take(2)
                self.call(first, held)
                self.call(top, held)
            case "run-if":
                test, first = self.take(2)
                self.call(first if test else top)
            case "cond":
                arms = self.take(2 * top)
                self.call(
                    next(b for t, b in zip(arms[::2], arms[1::2], strict=True) if self.result(t))
                )
            case "times":
                for _ in range(stack.pop()):
                    self.call(top)
            case "range.each":
                for index in range(*self.take(2)):
                    self.call(top, index)
            case "while":
                test = stack.pop()
                while self.result(test):
                    self.call(top)
            case "list.update":
                items, index = self.take(2)
                stack.append(replaced(items, index, self.result(top, items.fields[index]))[0])
            case "map.update":
                entries, key, missing = self.take(3)
                stack.append({**entries, key: self.result(top, entries.get(key, missing))})
            case "list.sort-by":
                items = stack.pop().fields
                stack.append(listed(sorted(items, key=lambda item: rank(self.result(top, item)))))
            case "list.any?":
                items = stack.pop().fields
                stack.append(any(self.result(top, item) for item in items))
            case "list.map":
                items = stack.pop().fields
                stack.append(listed([self.result(top, item) for item in items]))
            case "list.filter":
                items = stack.pop().fields
                stack.append(listed([item for item in items if self.result(top, item)]))
            case "list.each":
                for item in stack.pop().fields:
                    self.call(top, item)
            case "map.each":
                for entry in stack.pop().items():
                    self.call(top, *entry)
            case "list.fold":
                items, total = self.take(2)
                for item in items.fields:
                    total = self.result(top, total, item)
                stack.append(total)
            case _:
                raise NotImplementedError(name)
