#!/usr/bin/env bash
# Runs every test, after installing what they need.
#
#   scripts/test.sh [ARGUMENTS FOR CARGO TEST]
#
# Only the test programs run as root, which those with network namespaces need.
set -euo pipefail
# shellcheck source=scripts/lib/common.sh
source "$(dirname "$0")/lib/common.sh"
[[ ${1:-} != -h && ${1:-} != --help ]] || { usage && exit; }
leave_sudo "$@"
set_up build lab test
cd "$repo"

cargo build --locked --workspace --bins
cargo test --locked --workspace --no-fail-fast \
    --config "target.'cfg(all())'.runner = ['$repo/scripts/lib/run-test.sh']" "$@"
if (($# == 0)); then
    # The lock-free tables under every interleaving, which takes a build of its own.
    RUSTFLAGS="--cfg crossbeam_loom" \
        cargo test --locked -p forward --lib --target-dir "$target/loom" interleavings
fi
