"""Maps."""

from pentaglot.seq.builtins.declaration import Builtin, Expansion, Runtime

WORDS: tuple[Builtin, ...] = (
    Builtin(
        "map.make", "-- Map", "An empty map. Its keys may be Ints, Strings and Bools.", Runtime()
    ),
    Builtin(
        "map.get",
        "Map K -- V Bool",
        "The value of a key. Gives 0 and false if it is absent.",
        Runtime(),
    ),
    Builtin(
        "map.set", "Map K V -- Map", "Adds a key, or replaces its value.", Runtime(consumes=(0, 2))
    ),
    Builtin("map.remove", "Map K -- Map", "Removes a key, if it is there.", Runtime(consumes=(0,))),
    Builtin(
        "map.has?",
        "Map K -- Bool",
        "Whether a key is there.",
        Runtime(),
        guide=Builtin(
            "map.has?", "Map K -- Map Bool", "Keeps the map.", Expansion("over swap map.has?")
        ),
    ),
    Builtin("map.keys", "Map -- List", "The keys, in the order they were added.", Runtime()),
    Builtin("map.values", "Map -- List", "The values, in the order of their keys.", Runtime()),
    Builtin("map.size", "Map -- Int", "How many keys a map has.", Runtime()),
    Builtin("map.empty?", "Map -- Bool", "Whether a map has no keys.", Runtime()),
)
