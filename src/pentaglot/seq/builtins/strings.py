"""Strings and conversions."""

import math

from pentaglot.seq.builtins.declaration import Builtin, Constant, Flow, Inline, Runtime

# Out of range it reads byte 0, which even "" has, so that it needs no branch.
_BYTE_AT = Inline("""
    $index = ashr exact i64 $1, 1
    $length = call i64 @object.length(i64 $0)
    $within = icmp ult i64 $index, $length
    $offset = select i1 $within, i64 $index, i64 0
    $bytes = call ptr @string.bytes(i64 $0)
    $address = getelementptr i8, ptr $bytes, i64 $offset
    $byte = load i8, ptr $address, !tbaa !3
    $wide = zext i8 $byte to i64
    $tagged = shl nuw nsw i64 $wide, 1
    $r0 = select i1 $within, i64 $tagged, i64 -2""")

WORDS: tuple[Builtin, ...] = (
    Builtin(
        "string.concat", "String String -- String", "Joins two strings.", Runtime(consumes=(0,))
    ),
    Builtin(
        "string.equal?",
        "String String -- Bool",
        "Whether two strings have the same bytes.",
        Runtime(),
    ),
    Builtin(
        "string.substring",
        "String Int Int -- String",
        "The characters from a start, for a length. It stops at the end; a negative argument "
        'gives "".',
        Runtime(),
    ),
    Builtin(
        "string.byte-at", "String Int -- Int", "The byte at an offset, from 0; or -1.", _BYTE_AT
    ),
    Builtin(
        "string.byte-slice",
        "String Int Int -- String",
        "As `string.substring`, but counting bytes.",
        Runtime(),
    ),
    Builtin(
        "string.find",
        "String String -- Int",
        "The character index of the top string in the one below, or -1.",
        Runtime(),
    ),
    Builtin(
        "string.find-from",
        "String String Int -- Int",
        "As `string.find`, but looking only from that character index on.",
        Runtime(),
    ),
    Builtin(
        "string.find-last",
        "String String -- Int",
        "The character index at which the top string last occurs in the one below, or -1.",
        Runtime(),
    ),
    Builtin(
        "string.contains",
        "String String -- Bool",
        "Whether the top string occurs in the one below.",
        Runtime(),
    ),
    Builtin(
        "string.starts-with",
        "String String -- Bool",
        "Whether a string begins with the top one.",
        Runtime(),
    ),
    Builtin(
        "string.ends-with",
        "String String -- Bool",
        "Whether a string ends with the top one.",
        Runtime(),
    ),
    Builtin(
        "string.replace",
        "String String String -- String",
        "In the first string, replaces every occurrence of the second with the third.",
        Runtime(),
    ),
    Builtin(
        "string.split",
        "String String -- List",
        "Cuts a string at each separator, keeping empty pieces.",
        Runtime(),
        flow=Flow.STRINGS,
    ),
    Builtin(
        "string.lines",
        "String -- List",
        "The lines, without their LF or CRLF. A final one starts no empty line.",
        Runtime(),
        flow=Flow.STRINGS,
    ),
    Builtin(
        "string.words",
        "String -- List",
        "The pieces between runs of white space. None is empty.",
        Runtime(),
        flow=Flow.STRINGS,
    ),
    Builtin(
        "string.chars",
        "String -- List",
        "Each character, as a string.",
        Runtime(),
        flow=Flow.STRINGS,
    ),
    Builtin(
        "string.join",
        "List String -- String",
        "Joins a list with a separator. Other values than strings are printed.",
        Runtime(),
        flow=Flow.READS,
    ),
    Builtin("string.repeat", "String Int -- String", "A string that many times over.", Runtime()),
    Builtin(
        "string.pad-start",
        "String Int -- String",
        "Puts spaces before a string until it has that many characters.",
        Runtime(),
    ),
    Builtin(
        "string.pad-end",
        "String Int -- String",
        "Puts spaces after a string until it has that many characters.",
        Runtime(),
    ),
    Builtin("string.trim", "String -- String", "Removes white space from both ends.", Runtime()),
    Builtin(
        "string.trim-start", "String -- String", "Removes white space from the start.", Runtime()
    ),
    Builtin("string.trim-end", "String -- String", "Removes white space from the end.", Runtime()),
    Builtin(
        "string.chomp", "String -- String", "Removes one final LF or CRLF.", Runtime(consumes=(0,))
    ),
    Builtin(
        "string.to-upper",
        "String -- String",
        "In upper case, by Unicode's rules.",
        Runtime("unicode"),
    ),
    Builtin(
        "string.to-lower",
        "String -- String",
        "In lower case, by Unicode's rules.",
        Runtime("unicode"),
    ),
    Builtin(
        "string.json-escape",
        "String -- String",
        "Escapes text for a JSON string, without adding quotes.",
        Runtime(),
    ),
    Builtin(
        "string.decode",
        "String -- String",
        "Text as people save it, in UTF-16, UTF-32 or Windows-1252 or with a byte-order mark, "
        "as plain UTF-8.",
        Runtime(),
    ),
    Builtin("string.utf8?", "String -- Bool", "Whether all of a string is valid UTF-8.", Runtime()),
    Builtin("_string.before", "String String -- String", "", Runtime()),
    Builtin("_string.after", "String String -- String", "", Runtime()),
    Builtin("int->string", "Int -- String", "An Int in decimal.", Runtime()),
    Builtin(
        "float->string",
        "Float -- String",
        "The fewest digits that read back as the Float, with no exponent and no `.0`.",
        Runtime(),
    ),
    Builtin(
        "string->int",
        "String -- Int Bool",
        "Reads a decimal Int, ignoring white space around it. Gives 0 and false if it is not "
        "one, or needs more than 63 bits.",
        Runtime(),
    ),
    Builtin(
        "string->float",
        "String -- Float Bool",
        "Reads a Float, `inf` or `nan`. Gives 0.0 and false if it is not one.",
        Runtime(),
    ),
    Builtin(
        "char->string",
        "Int -- String",
        'The character with that code point, or "" if there is none.',
        Runtime(),
    ),
    Builtin(
        "byte->string",
        "Int -- String",
        'The one byte of that value, or "" if it is not from 0 to 255.',
        Runtime(),
    ),
    Builtin("symbol->string", "Symbol -- String", "A symbol's name, without the colon.", Runtime()),
    Builtin("string->symbol", "String -- Symbol", "The symbol of that name.", Runtime()),
    Builtin(
        "int.to-bytes-i32-be",
        "Int -- String",
        "The low 32 bits, as four big-endian bytes.",
        Runtime(),
    ),
    Builtin(
        "float.to-bytes-f32-be",
        "Float -- String",
        "A single-precision float, as four big-endian bytes.",
        Runtime(),
    ),
    Builtin("inf", "-- Float", "Infinity, as SON writes it.", Constant(math.inf)),
    Builtin("-inf", "-- Float", "Minus infinity, as SON writes it.", Constant(-math.inf)),
    Builtin(
        "NaN", "-- Float", "The Float that is not a number, as SON writes it.", Constant(math.nan)
    ),
    Builtin(
        "son.dump", "T -- String", "Any value as SON, on one line.", Runtime(), flow=Flow.READS
    ),
    Builtin(
        "son.dump-pretty",
        "T -- String",
        "Any value as SON, indented, with an element a line.",
        Runtime(),
        flow=Flow.READS,
    ),
)
