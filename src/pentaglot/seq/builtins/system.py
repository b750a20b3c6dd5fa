"""Console, files and the operating system."""

from pentaglot.seq.builtins.declaration import Builtin, Expansion, Flow, Runtime

# Their numbers differ between systems, and runtime/core/signal.c lists them in this order.
_SIGNALS = ("HUP", "INT", "USR1", "USR2", "PIPE", "ALRM", "TERM", "CHLD", "CONT")

WORDS: tuple[Builtin, ...] = (
    Builtin("io.write", "String --", "Writes to standard output.", Runtime()),
    Builtin("io.write-line", "String --", "Writes a line to standard output.", Runtime()),
    Builtin("io.error", "String --", "Writes to standard error.", Runtime()),
    Builtin("io.error-line", "String --", "Writes a line to standard error.", Runtime()),
    Builtin(
        "io.read-line",
        "-- String Bool",
        'Reads a line with its LF; CRLF becomes LF. Gives "" and false at the end.',
        Runtime(),
    ),
    Builtin(
        "io.read-n",
        "Int -- String Int",
        "Reads that many bytes. The status is 1 if they all came, and otherwise 0.",
        Runtime(),
    ),
    Builtin(
        "io.read-all",
        "-- String Bool",
        'The rest of standard input. Gives "" and false if it cannot be read.',
        Runtime(),
    ),
    Builtin(
        "args.count",
        "-- Int",
        "How many arguments there are, counting the program's name.",
        Runtime(),
    ),
    Builtin(
        "args.at",
        "Int -- String",
        'An argument; 0 is the program\'s name. Past the end it gives "".',
        Runtime(),
    ),
    Builtin(
        "args.list",
        "-- List",
        "The arguments after the program's name.",
        Runtime(),
        flow=Flow.STRINGS,
    ),
    Builtin(
        "file.slurp",
        "String -- String Bool",
        'A whole file. Gives "" and false if it cannot be read.',
        Runtime(),
    ),
    Builtin(
        "file.spit",
        "String String -- Bool",
        "Writes content to the path on top, replacing any file there.",
        Runtime(),
    ),
    Builtin(
        "file.append",
        "String String -- Bool",
        "Adds content to the end of the file on top, creating it if need be.",
        Runtime(),
    ),
    Builtin(
        "file.exists?",
        "String -- Bool",
        "Whether there is a file or directory at a path.",
        Runtime(),
        "os.path-exists",
    ),
    Builtin("file.delete", "String -- Bool", "Deletes a file.", Runtime()),
    Builtin(
        "file.rename",
        "String String -- Bool",
        "Moves a file or directory to the path on top, in the same file system, replacing any "
        "file there in one step.",
        Runtime(),
    ),
    Builtin(
        "file.size", "String -- Int Bool", "A file's size in bytes, or 0 and false.", Runtime()
    ),
    Builtin(
        "file.modified",
        "String -- Int Bool",
        "When a file was last changed, in microseconds since 1970; or 0 and false.",
        Runtime(),
    ),
    Builtin(
        "dir.exists?",
        "String -- Bool",
        "Whether a path is a directory.",
        Runtime(),
        "os.path-is-dir",
    ),
    Builtin(
        "dir.make",
        "String -- Bool",
        "Creates a directory and its parents. True if it is already there.",
        Runtime(),
    ),
    Builtin("dir.delete", "String -- Bool", "Deletes an empty directory.", Runtime()),
    Builtin(
        "dir.list",
        "String -- List Bool",
        "The names in a directory, in no particular order.",
        Runtime(),
        flow=Flow.STRINGS,
    ),
    Builtin(
        "os.getenv",
        "String -- String Bool",
        'An environment variable. Gives "" and false if it is not set.',
        Runtime(),
    ),
    Builtin("os.home-dir", "-- String Bool", "The home directory, from HOME.", Runtime()),
    Builtin("os.current-dir", "-- String Bool", "The working directory.", Runtime()),
    Builtin("os.path-is-file", "String -- Bool", "Whether a path is a regular file.", Runtime()),
    Builtin(
        "os.path-join",
        "String String -- String",
        "Joins two paths. An absolute second one replaces the first.",
        Runtime(),
    ),
    Builtin(
        "os.path-parent",
        "String -- String Bool",
        'A path without its last part. False for "/" and "".',
        Runtime(),
    ),
    Builtin(
        "os.path-filename",
        "String -- String Bool",
        "The last part of a path. False if it has none, or that is `..`.",
        Runtime(),
    ),
    Builtin(
        "os.exit", "Int --", "Ends the program at once, with a status from 0 to 255.", Runtime()
    ),
    Builtin(
        "os.run",
        "List String -- String String Int",
        "Runs a program with its arguments and that input, without a shell, and gives its "
        "output, its errors and its status. Other strands run meanwhile.",
        Runtime(),
        flow=Flow.READS,
    ),
    Builtin(
        "os.last-error",
        "-- String",
        'Why this strand\'s last failing word gave false, or "" if none has. Success leaves it as '
        "it was, and so do arithmetic and look-ups in lists and maps.",
        Runtime(),
    ),
    Builtin("os.name", "-- String", "The operating system: `linux`.", Runtime()),
    Builtin("os.arch", "-- String", "The processor: `x86_64` or `aarch64`.", Runtime()),
    Builtin("time.now", "-- Int", "Microseconds since 1970.", Runtime()),
    Builtin(
        "time.nanos",
        "-- Int",
        "Nanoseconds on a clock that never goes back, and reads 1 when first used.",
        Runtime(),
    ),
    Builtin(
        "time.format",
        "Int String -- String",
        "A time in microseconds since 1970, in UTC, by a format of C's strftime such as "
        "`%Y-%m-%d %H:%M:%S`. `%f` is the microseconds.",
        Runtime(),
    ),
    Builtin(
        "time.parse",
        "String String -- Int Bool",
        "Reads a time by the format on top, as `time.format` writes it: in UTC, unless `%z` "
        "says otherwise. Gives 0 and false if it does not fit.",
        Runtime(),
    ),
    Builtin("time.sleep-ms", "Int --", "Pauses this strand for that many milliseconds.", Runtime()),
    Builtin("signal.trap", "Int --", "Makes a signal set a flag, and do nothing else.", Runtime()),
    Builtin("signal.ignore", "Int --", "Makes a signal do nothing.", Runtime()),
    Builtin("signal.default", "Int --", "Gives a signal its usual effect again.", Runtime()),
    Builtin("signal.clear", "Int --", "Clears a signal's flag.", Runtime()),
    Builtin(
        "signal.received?",
        "Int -- Bool",
        "Whether a trapped signal has come. Clears its flag.",
        Runtime(),
    ),
    Builtin(
        "signal.pending?",
        "Int -- Bool",
        "Whether a trapped signal has come. Keeps its flag.",
        Runtime(),
    ),
    *(
        Builtin(
            f"signal.SIG{name}",
            "-- Int",
            f"The number of SIG{name}.",
            Expansion(f"{index} _signal.number"),
        )
        for index, name in enumerate(_SIGNALS)
    ),
    Builtin("_signal.number", "Int -- Int", "", Runtime()),
    Builtin(
        "terminal.raw-mode",
        "Bool --",
        "Turns on or off reading keys one by one, without echo. It is turned off when the "
        "program ends.",
        Runtime(),
    ),
    Builtin(
        "terminal.read-char", "-- Int", "Waits for a byte of input. Gives -1 at the end.", Runtime()
    ),
    Builtin(
        "terminal.read-char?",
        "-- Int",
        "A byte of input if one is ready, and otherwise -1.",
        Runtime(symbol="seq_terminal_poll_char"),
    ),
    Builtin(
        "terminal.width",
        "-- Int",
        "The terminal's columns, or 80 if the output is not one.",
        Runtime(),
    ),
    Builtin(
        "terminal.height",
        "-- Int",
        "The terminal's rows, or 24 if the output is not one.",
        Runtime(),
    ),
    Builtin("terminal.flush", "--", "Writes out any buffered output.", Runtime()),
)
