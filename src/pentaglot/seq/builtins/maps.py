"""Maps."""

from pentaglot.seq.builtins.declaration import Builtin, Expansion, Flow, Inline, Runtime, Special

WORDS: tuple[Builtin, ...] = (
    Builtin(
        "map.make",
        "-- Map",
        "An empty map. Its keys may be Ints, Strings, Symbols and Bools.",
        Runtime(),
        flow=Flow.CREATES,
    ),
    Builtin(
        "map.get",
        "Map K -- V Bool",
        "The value of a key. Gives 0 and false if it is absent.",
        Special("map_get"),
    ),
    Builtin("map.set", "Map K V -- Map", "Adds a key, or replaces its value.", Special("map_set")),
    Builtin(
        "map.remove",
        "Map K -- Map",
        "Removes a key, if it is there.",
        Runtime(consumes=(0,)),
        flow=Flow.SAME_MAP,
    ),
    Builtin(
        "map.has?",
        "Map K -- Bool",
        "Whether a key is there.",
        Special("map_has"),
        guide=Builtin(
            "map.has?", "Map K -- Map Bool", "Keeps the map.", Expansion("over swap map.has?")
        ),
    ),
    Builtin(
        "map.keys",
        "Map -- List",
        "The keys, in the order they were added.",
        Runtime(),
        flow=Flow.KEYS,
    ),
    Builtin(
        "map.values",
        "Map -- List",
        "The values, in the order of their keys.",
        Runtime(),
        flow=Flow.VALUES,
    ),
    Builtin(
        "map.size",
        "Map -- Int",
        "How many keys a map has.",
        Inline("$count = call i64 @object.length(i64 $0)\n$r0 = shl i64 $count, 1"),
        flow=Flow.NONE,
    ),
    Builtin("map.empty?", "Map -- Bool", "Whether a map has no keys.", Expansion("map.size 0 i.=")),
    Builtin(
        "_map.find",
        "Map K -- Int",
        "",
        Inline("call i64 @map.find(i32 $site, i64 $0, i64 $1)"),
        flow=Flow.NONE,
    ),
    Builtin(
        "_map.next",
        "Map Int -- Int",
        "",
        Inline("call i64 @map.next(i64 $0, i64 $1)"),
        flow=Flow.NONE,
    ),
)
