#!/usr/bin/env bash
# Counts the instructions that each path of the pipeline takes for a packet, and fails if one
# exceeds its budget in benches/instructions.txt. Unlike a time, the count does not depend on the
# machine's load. With --update it sets each budget a tenth above today's count.
set -euo pipefail
# shellcheck source=scripts/lib/common.sh
source "$(dirname "$0")/lib/common.sh"
case ${1:-} in
    "" | --update) ;;
    *) usage && exit 2 ;;
esac
set_up build lint
cd "$repo"
cargo build --locked --release -p forward --example instructions
program=$target/release/examples/instructions
budgets=benches/instructions.txt
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

failed=0
for path in $("$program"); do
    packets=$(valgrind --quiet --tool=callgrind --toggle-collect='*forward_burst*' \
        --callgrind-out-file="$scratch/counts" "$program" "$path")
    count=$(($(sed -n 's/^totals: //p' "$scratch/counts") / packets))
    ((count > 0)) || die "callgrind counted nothing for $path"
    budget=$(awk -v path="$path" '$1 == path { print $2 }' "$budgets")
    printf '%-10s %4d instructions a packet, of %s\n' "$path" "$count" "${budget:-no budget}"
    ((count <= ${budget:-0})) || failed=1
    echo "$path $((count * 11 / 10))" >>"$scratch/budgets"
done
if [[ ${1:-} == --update ]]; then
    cp "$scratch/budgets" "$budgets"
elif ((failed)); then
    die "a path has grown past its budget"
fi
