"""Measuring and indexing strings."""

from pentaglot.seq.builtins.declaration import Builtin, Expansion, Inline

WORDS: tuple[Builtin, ...] = (
    Builtin(
        "string.length",
        "String -- Int",
        "How many characters a string has.",
        Inline("call i64 @string.length(i32 $site, i64 $0)"),
    ),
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
    # `string.char-at` in two halves, for ir/hoisting.py. The four Ints between them are raw words.
    Builtin(
        "_string.table",
        "T -- Int Int Int Int",
        "",
        Inline("""
        $place = alloca [4 x i64]
        call void @string.table(i32 $site, i64 $0, ptr $place)
        $table = load [4 x i64], ptr $place
        $r0 = extractvalue [4 x i64] $table, 0
        $r1 = extractvalue [4 x i64] $table, 1
        $r2 = extractvalue [4 x i64] $table, 2
        $r3 = extractvalue [4 x i64] $table, 3"""),
    ),
    Builtin(
        "_string.look-up",
        "Int Int Int Int Int -- Int",
        "",
        Inline("call i64 @string.look_up(i64 $0, i64 $1, i64 $2, i64 $3, i64 $4)"),
    ),
)
