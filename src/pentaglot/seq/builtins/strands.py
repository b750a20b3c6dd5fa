"""Channels and weaves."""

from pentaglot.seq.builtins.declaration import Builtin, Flow, Runtime

WORDS: tuple[Builtin, ...] = (
    Builtin(
        "chan.make",
        "-- Channel",
        "Makes a channel: an unbounded queue with any number of senders and receivers.",
        Runtime("strands"),
        flow=Flow.CREATES,
    ),
    Builtin(
        "chan.bounded",
        "Int -- Channel",
        "Makes a channel on which a send waits while it holds so many values. With 0, each send "
        "waits for its receiver.",
        Runtime("strands"),
        flow=Flow.CREATES,
    ),
    Builtin(
        "chan.select",
        "List Int -- T Int",
        "The next value from any of the channels, and that channel's index. Waits for so many "
        "milliseconds, or for ever if that is negative. Gives 0 and -1 if the time runs out, and 0 "
        "and -2 once all are closed and empty.",
        Runtime("strands"),
        flow=Flow.SELECTS,
    ),
    Builtin(
        "chan.send",
        "T Channel -- Bool",
        "Sends a value, waiting only for room in a bounded channel. Gives false if it is closed.",
        Runtime("strands", consumes=(0,)),
        flow=Flow.SENDS,
    ),
    Builtin(
        "chan.receive",
        "Channel -- T Bool",
        "Waits for the next value. Gives 0 and false once the channel is closed and empty.",
        Runtime("strands"),
        flow=Flow.RECEIVES,
    ),
    Builtin(
        "chan.close",
        "Channel --",
        "Refuses further sends and wakes every receiver. What was sent can still be received.",
        Runtime("strands"),
        flow=Flow.NONE,
    ),
    Builtin("chan.yield", "--", "Lets other strands run.", Runtime("strands")),
    Builtin(
        "strand.resume",
        "H T -- H U Bool",
        "Gives a weave a value and runs it to its next `yield`. Gives 0 and false once it has "
        "finished.",
        Runtime("strands", consumes=(0, 1)),
    ),
    Builtin(
        "yield",
        "W T -- W U | Yield T",
        "Hands a value out of the weave whose context is under it, and gives the value of the "
        "next `strand.resume`.",
        Runtime("strands", consumes=(0, 1)),
    ),
    Builtin(
        "strand.weave-cancel",
        "H --",
        "Finishes a weave without running any more of it.",
        Runtime("strands"),
    ),
)
