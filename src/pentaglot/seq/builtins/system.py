"""Console, files and the operating system."""

from pentaglot.seq.builtins.declaration import Builtin, Constant, Flow, Runtime

# Linux's numbers, which are the same on x86-64 and aarch64.
_SIGNALS = {
    "SIGHUP": 1,
    "SIGINT": 2,
    "SIGUSR1": 10,
    "SIGUSR2": 12,
    "SIGPIPE": 13,
    "SIGALRM": 14,
    "SIGTERM": 15,
    "SIGCHLD": 17,
    "SIGCONT": 18,
}

WORDS: tuple[Builtin, ...] = (
    Builtin("io.write", "String --", "Writes to standard output.", Runtime()),
    Builtin("io.write-line", "String --", "Writes a line to standard output.", Runtime()),
    Builtin(
        "io.read-line",
        "-- String Bool",
        'Reads a line with its LF; CRLF becomes LF. Gives "" and false at the end, or for '
        "invalid UTF-8.",
        Runtime(),
    ),
    Builtin(
        "io.read-n",
        "Int -- String Int",
        "Reads that many bytes. The status is 1 if they all came, and otherwise 0.",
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
        "file.size", "String -- Int Bool", "A file's size in bytes, or 0 and false.", Runtime()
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
        "os.last-error",
        "-- String",
        'Why the last word that failed in this strand gave false, or "" if none has. A word that '
        "succeeds leaves it as it was.",
        Runtime(),
    ),
    Builtin("os.name", "-- String", "The operating system: `linux`.", Runtime()),
    Builtin("os.arch", "-- String", "The processor: `x86_64` or `aarch64`.", Runtime()),
    Builtin("time.now", "-- Int", "Microseconds since 1970.", Runtime()),
    Builtin(
        "time.nanos",
        "-- Int",
        "Nanoseconds since this word was first used, on a clock that never goes back.",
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
        Builtin(f"signal.{name}", "-- Int", f"The number of {name}.", Constant(number))
        for name, number in _SIGNALS.items()
    ),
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
