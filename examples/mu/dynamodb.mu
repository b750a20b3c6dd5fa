# DynamoDB's typed JSON as plain JSON. Run it with --once, so that a map whose only key happens to
# be a type's name is left as it is.
item: {Item: $item} => $item
string: {S: $text} => $text
number: {N: $digits} => number($digits)
binary: {B: $base64} => $base64
bool: {BOOL: $truth} => $truth
null: {NULL: true} => null
map: {M: $members} => $members
list: {L: $items} => $items
strings: {SS: $items} => $items
binaries: {BS: $items} => $items
# A set's members have no wrappers of their own, so those of a set of numbers stay as strings.
numbers: {NS: $items} => $items
