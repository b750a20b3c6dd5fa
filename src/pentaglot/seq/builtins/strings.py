"""Strings and conversions."""

from pentaglot.seq.builtins.declaration import Builtin, Flow, Runtime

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
        "string.find",
        "String String -- Int",
        "The character index of the top string in the one below, or -1.",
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
        "string.split",
        "String String -- List",
        "Cuts a string at each separator, keeping empty pieces.",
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
    Builtin("string.trim", "String -- String", "Removes white space from both ends.", Runtime()),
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
        "Reads a decimal Int, ignoring white space around it. Gives 0 and false if it is not one.",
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
