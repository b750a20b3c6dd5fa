"""Writes a random program by tracking the types on its stack.

A type is a name, or ("List", T), or ("Map", T) with String keys, or "Closure" for Int -> Int.
"""

import random
import re
from itertools import count

from tests.seq.oracle.terms import SHAPES, UNIONS, Bind, Detour, If, Match, Quote, Text, source_of


def spelt(types):
    names = (each[0] if isinstance(each, tuple) else each for each in types)
    return " ".join("Closure[ Int -- Int ]" if name == "Closure" else name for name in names)


def declared(tag):
    fields = ", ".join(f"{name}: {spelt([type])}" for name, type in SHAPES[tag].items())
    return f"{tag} {{ {fields} }}" if fields else tag


PRELUDE = "".join(f"union {u} {{ {', '.join(map(declared, UNIONS[u]))} }}\n" for u in UNIONS)
PRELUDE += """include std:loops
# Hides what a value is from the compiler.
: opaque ( T -- T ) list.make swap list.push variant.last ;
: run-if ( ..a Bool Q R -- ..b ) if ;
"""

SIMPLE = ["Int", "Int", "Int", "Float", "Bool", "String", "String", "Closure", *UNIONS]
INTS = [0, 1, -1, 2, 3, 5, 7, 62, 63, 64, -8, 1000, 2**62 - 1, -(2**62), 2**61, 3037000500]
FLOATS = [0.0, -0.0, 1.5, -2.25, 0.1, 1e300, 1e-300, 6e38, 5e-39, 4e18]
TEXTS = ["", "a", "b", "né", "☃ long enough to need a larger block of memory"]
SHUFFLES = {
    "dup": (1, [0, 0]),
    "drop": (1, []),
    "swap": (2, [1, 0]),
    "over": (2, [0, 1, 0]),
    "rot": (3, [1, 2, 0]),
    "nip": (2, [1]),
    "tuck": (2, [1, 0, 1]),
    "2dup": (2, [0, 1, 0, 1]),
}
OPERATIONS = {
    "i.+ i.- i.* bxor shl shr": "Int Int -- Int",
    "i./ i.% i.pow": "Int Int -- Int Bool",
    "i.< i.=": "Int Int -- Bool",
    "bnot popcount clz ctz": "Int -- Int",
    "f.+ f.*": "Float Float -- Float",
    "f.<": "Float Float -- Bool",
    "int->float": "Int -- Float",
    "float->int": "Float -- Int",
    "and": "Bool Bool -- Bool",
    "int->string": "Int -- String",
    "string.concat": "String String -- String",
    "string.length": "String -- Int",
    "string.equal?": "String String -- Bool",
    "string.char-at": "String Int -- Int",
    "string.substring": "String Int Int -- String",
    "Make-Line": "Float -- Shape",
    "Make-Fork": "String Shape Int -- Shape",
    "is-Fork?": "Shape -- Bool",
}
DETOURS = [
    "chan.make tuck chan.send drop chan.receive drop",
    "chan.make [ chan.send drop ] strand.spawn drop nip chan.receive drop",
    "list.make swap list.push 0 list.get drop",
    "map.make 1 rot map.set 1 map.get drop",
]
SHOW = ["son.dump", "io.write-line"]


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.name = f"p{seed}"
        self.words, self.effects = {}, {}
        self.named, self.serials = {}, count()  # the type of each name in scope
        self.is_plain = self.chance(0.4)  # it uses nothing that Pentaglot adds
        self.budget = self.random.choice([2, 3, 4, 6, 12])
        # Hiding or printing a value rules out most optimisations, so most programs do neither.
        self.is_blunt = self.chance(0.3)
        self.words[self.name] = self.body([], [], self.budget)
        self.effects[self.name] = [], []

    def source(self):
        return "".join(
            f": {name} ( {spelt(inputs)} -- {spelt(outputs)} )\n  {source_of(self.words[name])} ;\n"
            for name, (inputs, outputs) in self.effects.items()
        )

    def chance(self, probability):
        return self.random.random() < probability

    def is_modern(self, probability):
        return not self.is_plain and self.chance(probability)

    def hidden(self, probability):
        return ["opaque"] * (self.is_blunt and self.chance(probability))

    def type(self, depth=3):
        if depth and self.chance(0.35):
            return self.random.choice(["List", "List", "Map"]), self.type(depth - 1)
        return self.random.choice(SIMPLE)

    def show(self, type):
        """Prints a value by walking it."""
        match type:
            case _ if self.is_blunt or type == "Shape":
                return SHOW
            case "List", item:
                return [Quote(self.show(item)), "list.each"]
            case "Map", item:
                return [Quote([*self.show(item), *SHOW]), "map.each"]
            case "Closure":
                return [3, "swap", "call", *SHOW]
            case _ if type in UNIONS:
                arms = {
                    tag: (None, [t for f in reversed(fields.values()) for t in self.show(f)])
                    for tag, fields in UNIONS[type].items()
                }
                return [Match(arms)]
        return SHOW

    def types(self, most):
        return [self.type() for _ in range(self.random.randint(0, most))]

    def define(self, inputs, outputs, body):
        name = f"{self.name}-{len(self.words)}"
        self.words[name], self.effects[name] = [], (inputs, outputs)
        outer, self.named = self.named, {}
        self.words[name] = body(name)
        self.named = outer
        return name

    def literal(self, type):
        choose = self.random.choice
        match type:
            case "Int":
                return [choose(INTS)]
            case "Float":
                return [choose(FLOATS)]
            case "Bool":
                return [self.chance(0.5)]
            case "String":
                return [Text(choose(TEXTS))] if self.chance(0.6) else [choose(INTS), "int->string"]
            case _ if type in UNIONS:
                tag = choose(list(UNIONS[type]))
                return [t for f in SHAPES[tag].values() for t in self.literal(f)] + [f"Make-{tag}"]
            case "Closure":
                held = choose(["Int", "String", "Float", "Bool"])
                endings = {"Int": ["i.-"], "String": ["string.length", "i.+"]}
                ending = endings.get(held, [*SHOW, "bnot"])
                body = [Quote(ending, 1)]
                if self.is_modern(0.5):
                    body = [Bind(["held"]), Quote(["held", *ending])]
                maker = self.define([held], ["Closure"], lambda _: body)
                return [*self.literal(held), maker]
            case "List", item:
                pushes = ([*self.literal(item), "list.push"] for _ in range(choose([0, 1, 3])))
                return ["list.make", *(term for push in pushes for term in push)]
            case "Map", item:
                return ["map.make", Text("a"), *self.literal(item), "map.set"]

    def fetch(self, stack, types):
        """Terms that put values of these types on top, mostly from what the stack holds."""
        terms = []
        for fetched, type in enumerate(types):
            places = [i for i in range(len(stack) - fetched) if stack[i] == type]
            names = [name for name, each in self.named.items() if each == type]
            if names and self.chance(0.7):
                terms.append(self.random.choice(names))
            elif places and self.chance(0.85):
                place = self.random.choice(places)
                terms += [len(stack) - 1 - place, self.random.choice(["pick", "roll"])]
                if terms[-1] == "roll":
                    del stack[place]
            else:
                terms += self.literal(type)
            terms += self.hidden(0.1)
            stack.append(type)
        return terms

    def take(self, stack, types):
        terms = self.fetch(stack, types)
        del stack[len(stack) - len(types) :]
        return terms

    def body(self, inputs, outputs, steps=3):
        """Terms that turn exactly `inputs` into `outputs`, printing some of what is left over."""
        stack, terms, outer = list(inputs), [], dict(self.named)
        for _ in range(self.random.randint(steps // 3, steps)):
            if self.budget > 0:
                self.budget -= 1
                terms += self.random.choice(self.ADDED if self.is_modern(0.4) else self.STEPS)(
                    self, stack
                )
        terms += self.take(stack, outputs)
        for type in reversed(stack):
            terms += [len(outputs), "roll"] * bool(outputs)
            terms += self.show(type) if self.chance(0.7) else ["drop"]
        self.named = outer
        return terms

    def quote(self, inputs, outputs, captures=0):
        """One that touches all its inputs, since that is what decides how many it captures."""
        touch = [len(inputs) - 1, "pick", "drop"] if inputs else []
        return Quote(touch + self.body(inputs, outputs), captures)

    def shuffle(self, stack):
        name = self.random.choice(list(SHUFFLES))
        taken, order = SHUFFLES[name]
        if len(stack) < taken:
            return self.fetch(stack, [self.type()])
        stack[-taken:] = [stack[index - taken] for index in order]
        return [name]

    def operation(self, stack):
        names, effect = self.random.choice(list(OPERATIONS.items()))
        inputs, outputs = (side.split() for side in effect.split("--"))
        return self.applying(stack, inputs, outputs, [self.random.choice(names.split())])

    def applying(self, stack, inputs, outputs, terms):
        fetching = self.take(stack, inputs)
        stack += outputs
        return fetching + terms

    def some_of(self, stack):
        return self.random.sample(stack, min(len(stack), self.random.randint(0, 3))) + self.types(1)

    def branch(self, stack):
        inputs, outputs = self.some_of(stack), self.types(2)
        yes, no = self.body(inputs, outputs), self.body(inputs, outputs)
        terms = [If(yes, no, self.chance(0.5))]
        if self.chance(0.2):
            terms = [Quote(no), Quote(yes), "swap", "run-if"]
        elif self.chance(0.2):
            test = [Quote(["dup"]), Quote(["drop", *yes]), Quote([True]), Quote(["drop", *no])]
            terms = [*test, 2, *self.hidden(0.3), "cond"]
        return self.applying(stack, [*inputs, "Bool"], outputs, terms)

    def match(self, stack):
        inputs, outputs, arms = self.some_of(stack), self.types(2), {}
        union = self.random.choice([each for each in stack if each in UNIONS] or list(UNIONS))
        for tag, fields in UNIONS[union].items():
            names = self.random.sample(list(fields), self.random.randint(0, len(fields)))
            names = None if self.chance(0.5) else names
            pushed = [fields[name] for name in (fields if names is None else names)]
            arms[tag] = names, self.body(inputs + pushed, outputs)
        if len(arms) > 1 and self.is_modern(0.4):
            arms.popitem()
            arms["_"] = None, self.body(inputs, outputs)
        return self.applying(stack, [*inputs, union], outputs, [Match(arms)])

    def combinator(self, stack):
        inputs, held, outputs = self.some_of(stack), self.type(), self.types(2)
        hide = self.hidden(0.3)
        match self.random.choice(["call", "dip", "keep", "bi", "aux", "pick"]):
            case "call":
                terms = [self.quote([*inputs, held], outputs), *hide, "call"]
            case "dip":
                terms, outputs = [self.quote(inputs, outputs), *hide, "dip"], [*outputs, held]
            case "keep":
                terms = [self.quote([*inputs, held], outputs), *hide, "keep"]
                outputs = [*outputs, held]
            case "bi":
                terms = [self.quote([*inputs, held], []), self.quote([held], outputs), *hide, "bi"]
            case "aux":
                terms, outputs = [">aux", *self.body(inputs, outputs), "aux>"], [*outputs, held]
            case "pick":
                outputs = [*inputs, held, [*inputs, held][0]]
                terms = [len(inputs), "opaque", "pick"]
        return self.applying(stack, [*inputs, held], outputs, terms)

    def plain_types(self, most):
        # In a word that returns a closure on top, every quotation literal would capture.
        return [each for each in self.types(most) if each != "Closure"]

    def helper(self, stack):
        inputs, outputs = self.some_of(stack), self.plain_types(6)
        name = self.define(inputs, outputs, lambda _: self.body(inputs, outputs))
        return self.applying(stack, inputs, outputs, [name])

    def loop(self, stack):
        state = [*self.some_of(stack), *self.plain_types(3), "Int"]
        count = self.random.randint(0, 3)
        if self.chance(0.3):
            terms = [count, self.quote(state, state), *self.hidden(0.2), "times"]
            return self.applying(stack, state, state, terms)

        def recursion(name):
            again = [name] if self.chance(0.7) else [Quote([name]), "opaque", "call"]
            after = self.body(state, state) if self.chance(0.3) else []
            step = [1, "i.-", ">aux", *self.body(state, state), "aux>", *again, *after]
            return ["dup", 0, "i.>", If(step, ["drop"], self.chance(0.5))]

        name = self.define([*state, "Int"], state, recursion)
        return self.applying(stack, state, state, [count, name])

    def container(self, stack, family):
        held = [each for each in stack if each[0] == family]
        return self.random.choice(held) if held else (family, self.type(2))

    def lookup(self, stack):
        family = self.random.choice(["List", "Map"])
        whole, key = self.container(stack, family), "Int" if family == "List" else "String"
        item = whole[1]
        choices = [
            (
                [whole, key],
                [item],
                [f"{family.lower()}.get", If([], ["drop", *self.literal(item)], False)],
            ),
            ([whole, key], [], [f"{family.lower()}.get", *self.show_found(item)]),
        ]
        if family == "List":
            choices += [
                ([whole, item], [whole], ["list.push"]),
                ([whole, "Int", item], [whole, "Bool"], ["list.set"]),
                ([whole], [whole], ["list.reverse"]),
                ([whole], ["Int"], ["list.length"]),
            ]
        else:
            choices += [
                ([whole, key, item], [whole], ["map.set"]),
                ([whole, key], [whole], ["map.remove"]),
                ([whole], ["Int"], ["map.size"]),
            ]
        return self.applying(stack, *self.random.choice(choices))

    def show_found(self, type):
        if self.is_blunt or type in ("Int", "Float", "Bool", "String"):
            return ["drop", *SHOW]
        return [If(self.show(type), ["drop"], False)]

    def changed(self, type):
        """Terms that turn the value on top into an updated one, from the inside out."""
        choose, aside = self.random.choice, self.chance(0.15)
        match type:
            case "List", item if self.is_modern(0.4):
                update = If([0, self.mapper(item), "list.update"], [], True)
                terms = ["dup", "list.length", 0, "i.>", update]
            case "Map", item if self.is_modern(0.4):
                terms = [
                    Text(choose(TEXTS[:2])),
                    *self.literal(item),
                    self.mapper(item),
                    "map.update",
                ]
            case "Vec" | "Log" | "Book" if self.is_modern(0.6):
                name, field = choose(list(SHAPES[type].items()))
                terms = ["dup", f"{type}-{name}", *self.changed(field), f"{type}-with-{name}"]
            case family, item if self.chance(0.75):
                key = (
                    choose([0, 0, 1, 2])
                    if family == "List"
                    else Text(choose(TEXTS[:2] + TEXTS[1:2]))
                )
                get, put = (f"{family.lower()}.{verb}" for verb in ("get", "set"))
                back = [put, "drop"] if family == "List" else [put]
                peek = [2, "pick", 2, "pick", get, *self.show_found(item)] * self.chance(0.15)
                hit = [*self.changed(item), *peek, *back]
                if self.chance(0.15):  # it may not go back after all
                    hit = [*self.changed(item), *self.literal("Bool"), *self.unknown_test(back)]
                terms = [key, "2dup", get, If(hit, ["drop", *self.literal(item), *back], True)]
            case "List", item:
                terms = choose(
                    [[*self.literal(item), "list.push"], [self.mapper(item), "list.map"]]
                )
            case "Map", item:
                terms = [Text(choose(TEXTS)), *self.literal(item), "map.set"]
            case "Vec" | "Log" | "Book":
                terms = self.rebuilt(type)
            case "Int" | "Float" | "String":
                join = {"Int": "i.+", "Float": "f.+", "String": "string.concat"}[type]
                terms = [*self.literal(type), join]
            case _:
                terms = ["drop", *self.literal(type)]
        if aside:  # an alias, held across the update
            terms = ["dup", *terms, "swap", *self.show(type)]
        if type != "Closure" and self.chance(0.15):
            return [self.define([type], [type], lambda _: terms)]
        return terms

    def mapper(self, item):
        return Quote(["dup", "drop", *self.changed(item)])

    def unknown_test(self, back):
        return ["son.dump", "string.length", 4, "i.=", If(back, ["drop", "drop"], True)]

    def rebuilt(self, tag):
        fields = list(SHAPES[tag].items())
        chosen = self.random.choice(fields)
        terms = []
        for name, type in fields:
            terms += ["dup", f"{tag}-{name}", *(self.changed(type) if name == chosen[0] else ())]
            terms += ["swap"]
        return [*terms, "drop", f"Make-{tag}"]

    def update(self, stack):
        type = self.random.choice(
            [each for each in stack if each not in SIMPLE[:8]] or [self.type()]
        )
        terms = self.changed(type)
        if self.chance(0.3) and type != "Closure":
            terms = [self.random.randint(1, 3), self.mapper(type), "times"]
        return self.applying(stack, [type], [type], terms)

    def detour(self, stack):
        type = self.random.choice(stack or [self.type()])
        return self.applying(stack, [type], [type], [Detour(self.random.choice(DETOURS))])

    def mix(self, stack):
        """A list that comes to hold another kind."""
        whole, other = self.container(stack, "List"), self.random.choice(SIMPLE[:7])
        put = self.random.choice([["list.push"], [0, "swap", "list.set", "drop"]])
        return self.applying(stack, [whole, other], [], [*put, *SHOW])

    def iterate(self, stack):
        whole, captured = self.container(stack, "List"), self.types(2)
        made = self.random.choice(SIMPLE)
        name, given, result, outcome = self.random.choice(
            [
                ("list.map", [], made, ("List", made)),
                ("list.filter", [], "Bool", whole),
                ("list.fold", [made], made, made),
            ]
        )
        quote = self.quote([*given, whole[1], *captured], [result], len(captured))
        return self.applying(stack, [whole, *given, *captured], [outcome], [quote, name])

    def closure(self, stack):
        return self.applying(stack, ["Int", "Closure"], ["Int"], ["call"])

    def bind(self, stack):
        types = self.some_of(stack) or [self.type()]
        terms, names = self.take(stack, types), [f"n{next(self.serials)}" for _ in types]
        self.named |= zip(names, types, strict=True)
        return [*terms, Bind(names)]

    def added_loop(self, stack):
        state, turns = self.some_of(stack), self.random.randint(0, 3)
        if self.chance(0.6):
            terms = [0, turns, self.quote([*state, "Int"], state), *self.hidden(0.2), "range.each"]
        else:
            step = Quote([1, "i.-", ">aux", *self.body(state, state), "aux>"])
            terms = [turns, Quote(["dup", 0, "i.>"]), step, *self.hidden(0.2), "while", "drop"]
        return self.applying(stack, state, state, terms)

    def added_word(self, stack):
        whole, entries = self.container(stack, "List"), self.container(stack, "Map")
        item, key = whole[1], self.random.choice(SIMPLE[2:6])
        two_more = [t for _ in "ab" for t in (*self.literal(item), "list.push")]
        choices = [
            lambda: ([whole], [item], [*two_more, 1, "list.at"]),
            lambda: ([whole], [whole], [*two_more, 0, 1, "list.swap"]),
            lambda: ([whole], [whole, item], [*two_more, "list.pop"]),
            lambda: ([item], [whole], [self.random.randint(-1, 3), "swap", "list.fill"]),
            lambda: ([whole, "Int", "Int"], [whole], ["list.slice"]),
            lambda: ([whole, whole], [whole], ["list.concat"]),
            lambda: ([whole], [whole], [self.quote([item], [key]), "list.sort-by"]),
            lambda: ([whole], ["Bool"], [self.quote([item], ["Bool"]), "list.any?"]),
            lambda: ([entries, "String", entries[1]], [entries[1]], ["map.get-or"]),
        ]
        if "Closure" not in str(whole):
            choices += [lambda: ([item, item], ["Bool"], ["="])] * 2
        if set(re.findall(r"\w+", str(whole))) <= {"List", *SIMPLE[:7]}:
            choices += [lambda: ([whole], [whole], ["list.sort"])] * 2
            choices.append(lambda: ([item, item], ["Int"], ["compare"]))
        if item in ("Int", "Float", "String"):
            add = [*two_more, "dup", 0, "list.at", "swap", 1, "list.at", "+"]
            choices += [lambda: ([whole], [item], add)] * 2
        return self.applying(stack, *self.random.choice(choices)())

    ADDED = (bind, bind, added_loop, added_word, added_word)
    STEPS = (
        *(shuffle, shuffle, operation, operation, operation, operation, branch, match),
        *(combinator, helper, loop, lookup, lookup, iterate, closure),
        *(update, update, update, update, update, detour, mix),
    )
