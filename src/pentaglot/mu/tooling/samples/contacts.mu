# Rule text: patterns may be open, and rules may test and compute.
rename: {mail: $m, ...$rest} => {...$rest, email: lower(trim($m))}
full-name: {first: $a, last: $b, ...$rest} => {name: $a + " " + $b, ...$rest}
balance: {owes: $n, ...$rest} when is_string($n) => {...$rest, owes: number($n)}
drop-nulls: {$key: null, ...$rest} => {...$rest}
