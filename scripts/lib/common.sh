# What every script shares: root rights, packages and the build. Source it.
# shellcheck shell=bash

repo=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
target=$(cd "$repo" && realpath -m "${CARGO_TARGET_DIR:-target}")
# A user's own PATH often lacks the places of ip, tc and ethtool.
export PATH=$PATH:/usr/sbin:/sbin

die() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# Prints the comment at the top of the running script.
usage() {
    sed -n '2,/^[^#]/s/^# \?//p' "$0"
}

# The words that make a command run as root; none if we are root.
root=()
if ((EUID != 0)); then
    root=(sudo --preserve-env "PATH=$PATH")
fi

as_root() {
    ((EUID == 0)) || command -v sudo >/dev/null || die "this needs root, or sudo"
    "${root[@]}" "$@"
}

# `sudo script` would build as root in the user's checkout, so start again as that user.
# Call it first, with the script's arguments.
leave_sudo() {
    if ((EUID == 0 && ${SUDO_UID:-0} != 0)) && [[ $(stat -c %u "$repo") == "$SUDO_UID" ]]; then
        exec sudo --user "#$SUDO_UID" --set-home -- "$0" "$@"
    fi
}

# Installs the named groups of packages, and finds Cargo.
set_up() {
    "$repo/scripts/install-packages.sh" "$@" >&2
    command -v cargo >/dev/null || PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    command -v cargo >/dev/null || die "Rust is missing: see https://rustup.rs"
}

# Builds lsrd and lsrctl for release, unless LSRD_BIN_DIR says where they are.
build_release() {
    if [[ -z ${LSRD_BIN_DIR:-} ]]; then
        (cd "$repo" && cargo build --locked --release -p lsrd -p lsrctl)
    fi
    LSRD_BIN_DIR=$(realpath "${LSRD_BIN_DIR:-$target/release}")
    export LSRD_BIN_DIR
}

# Makes sure of so many hugepages until the script ends.
reserve_hugepages() {
    local before
    before=$(sysctl -n vm.nr_hugepages)
    if ((before < $1)); then
        # shellcheck disable=SC2064 # the value is local, so it must be expanded now
        trap "as_root sysctl -q vm.nr_hugepages=$before" EXIT
        as_root sysctl -q "vm.nr_hugepages=$1"
        (($(sysctl -n vm.nr_hugepages) >= $1)) || die "the kernel cannot find $1 hugepages"
    fi
}
