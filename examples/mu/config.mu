# A service's configuration, from version 1 to version 2. Run it with --deep. Keys that no rule
# names are kept, and a file that is already at version 2 is left as it is.
version: {version: 1, ...$rest} => {version: 2, ...$rest}
listen: {host: $host, port: $port, ...$rest} => {listen: $host + ":" + string($port), ...$rest}
timeout: {timeout_ms: $ms, ...$rest} => {...$rest, timeout_seconds: $ms / 1000}
origins: {origins: $all, ...$rest} when is_string($all) => {
  ...$rest,
  origins: split(replace($all, " ", ""), ",")
}
debug: {debug: true, ...$rest} => {...$rest, log_level: "debug"}
quiet: {debug: false, ...$rest} => {...$rest}
unset: {$key: null, ...$rest} => {...$rest}
