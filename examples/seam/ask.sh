#!/usr/bin/env bash
# Answers a question from Python's own docstrings: ask.sh "How do I copy a file?" [MODULE|FOLDER]...
# The first run builds an index in the current folder, which later runs use again.
set -euo pipefail
here=$(dirname "$0")
question=${1:?usage: ask.sh QUESTION [MODULE|FOLDER]...}
shift
name=docstrings-$(echo "$*" | cksum | cut -d' ' -f1)

if [ ! -e "$name.index/manifest.json" ]; then
    python3 "$here/docstrings.py" "$@" >"$name.txt"
    pentaglot seam embed "$name.txt" -o "$name.npy"
    pentaglot seam index build "$name.npy" --metric cosine --labels "$name.txt" -o "$name.index"
fi
pentaglot seam embed -e "$question" |
    pentaglot seam run "$here/nearest.seam" --var q=- --var k="$name.index"
