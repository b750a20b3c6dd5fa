"""Stack and control."""

from pentaglot.seq.builtins.declaration import Builtin, Flow, Runtime, Shuffle, Special

WORDS: tuple[Builtin, ...] = (
    Builtin("dup", "T -- T T", "Copies the top value.", Shuffle()),
    Builtin("drop", "T --", "Discards the top value.", Shuffle()),
    Builtin("swap", "T U -- U T", "Exchanges the top two values.", Shuffle()),
    Builtin("over", "T U -- T U T", "Copies the second value to the top.", Shuffle()),
    Builtin("rot", "T U V -- U V T", "Moves the third value to the top.", Shuffle()),
    Builtin("nip", "T U -- U", "Discards the second value.", Shuffle()),
    Builtin("tuck", "T U -- U T U", "Copies the top value under the second.", Shuffle()),
    Builtin("2dup", "T U -- T U T U", "Copies the top two values.", Shuffle()),
    Builtin("3drop", "T U V --", "Discards the top three values.", Shuffle()),
    Builtin(
        "pick",
        "T Int -- T U",
        "Copies the value that many places down: `0 pick` is `dup`, `1 pick` is `over`.",
        Special("pick"),
    ),
    Builtin(
        "roll",
        "T Int -- U",
        "Moves the value that many places down to the top: `1 roll` is `swap`, `2 roll` is `rot`.",
        Special("roll"),
    ),
    Builtin(
        ">aux",
        "T --",
        "Sets a value aside. The word or quotation must take it back before it ends.",
        Special("to_aux"),
    ),
    Builtin("aux>", "-- T", "Takes back the value last set aside.", Special("from_aux")),
    Builtin("call", "..a [ ..a -- ..b ] -- ..b", "Runs a quotation.", Special("call")),
    Builtin(
        "if",
        "..a Bool [ ..a -- ..b ] [ ..a -- ..b ] -- ..b",
        "Runs the first quotation if the Bool is true, else the second. "
        "Also written `if ... else ... then`.",
        Special("choose"),
    ),
    Builtin(
        "dip",
        "..a T [ ..a -- ..b ] -- ..b T",
        "Runs a quotation under the top value.",
        Special("dip"),
    ),
    Builtin(
        "keep",
        "..a T [ ..a T -- ..b ] -- ..b T",
        "Runs a quotation on a value, then puts the value back on top.",
        Special("keep"),
    ),
    Builtin(
        "bi",
        "..a T [ ..a T -- ..b ] [ ..b T -- ..c ] -- ..c",
        "Runs two quotations, each on the same value.",
        Special("bi"),
    ),
    Builtin(
        "cond",
        "..a Int -- ..b",
        "Takes that many `[ test ] [ body ]` pairs and runs the body of the first test that "
        "leaves true. Tests run on the live stack. If none does, it is an error.",
        Special("cond"),
    ),
    Builtin(
        "range.each",
        "..a Int Int [ ..a Int -- ..a ] -- ..a",
        "Runs the quotation on each Int from the first, up to but not the second.",
        Special("range_each"),
    ),
    Builtin(
        "while",
        "..a [ ..a -- ..a Bool ] [ ..a -- ..a ] -- ..a",
        "Runs the second quotation for as long as the first gives true.",
        Special("while"),
    ),
    Builtin(
        "stack.dump",
        "..a -- ..b",
        "Prints the whole stack as SON, and empties it.",
        Special("dump"),
    ),
    Builtin(
        "strand.spawn",
        "[ ..x -- ..y ] -- Int",
        "Runs a quotation as a new strand on a copy of the stack, and gives the strand's number.",
        Special("spawn"),
        guide=Builtin(
            "strand.spawn",
            "..a [ ..a -- ..b ] -- ..c Int",
            "The quotation's inputs move to the new strand.",
            Special("spawn_moving"),
        ),
    ),
    Builtin(
        "strand.weave",
        "[ ..x -- ..y ] -- H",
        "Makes a dormant generator. The first `strand.resume` starts the quotation on a copy of "
        "the stack, with a context and the value sent on top.",
        Special("weave"),
    ),
    Builtin(
        "_strand.spawn", "T Variant -- Int", "", Runtime("strands", consumes=(0, 1)), flow=Flow.RUNS
    ),
    Builtin("_strand.weave", "T Variant -- H", "", Runtime("strands", consumes=(0, 1))),
    Builtin("_weave.cancelled", "-- Bool", "", Runtime("strands")),
    Builtin("_stack.dump", "Variant --", "", Runtime()),
    Builtin("_stack.pick", "Variant Int -- Variant", "", Runtime(consumes=(0,))),
    Builtin("_stack.roll", "Variant Int -- Variant", "", Runtime(consumes=(0,))),
)
