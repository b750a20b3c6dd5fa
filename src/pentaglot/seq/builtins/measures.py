"""Measuring and indexing strings."""

from pentaglot.seq.builtins.declaration import Builtin, Expansion, Inline

WORDS: tuple[Builtin, ...] = (
    Builtin(
        "string.byte-length",
        "String -- Int",
        "How many bytes a string has.",
        Inline("$count = call i64 @object.length(i64 $0)\n$r0 = shl i64 $count, 1"),
    ),
    Builtin(
        "string.empty?",
        "String -- Bool",
        "Whether a string has no bytes.",
        Expansion("string.byte-length 0 i.="),
    ),
    Builtin(
        "string.char-at",
        "String Int -- Int",
        "The code point at a character index, from 0; or -1.",
        Inline("call i64 @string.char_at(i32 $site, i64 $0, i64 $1)"),
    ),
)
