#!/bin/sh
# Installs those of the named Debian packages that are missing. Without apt, it can only name them.
set -eu

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    missing=
    for module in ${PKG_CONFIG_MODULES:-}; do
        pkg-config --exists "$module" 2>/dev/null || missing="$missing $module"
    done
    if [ -n "$missing" ]; then
        echo "pkg-config finds no:$missing" >&2
        echo "This system has no apt. Install its equivalents of these Debian packages: $*" >&2
        exit 1
    fi
    echo "This system has no apt. This step expects its equivalents of: $*" >&2
    exit 0
fi

installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
missing=
for package in "$@"; do
    echo "$installed" | grep -qxF "installed $package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing:$missing"
as_root=
if [ "$(id -u)" -ne 0 ]; then
    command -v sudo >/dev/null || { echo "There is no sudo. As root, run: apt-get install$missing" >&2; exit 1; }
    as_root=sudo
fi
$as_root apt-get update -qq || echo "Some package lists could not be refreshed; trying with those at hand." >&2
# shellcheck disable=SC2086 # a list of words
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o DPkg::Lock::Timeout=300 $missing

# Debian starts a package's service on installing it. The tests want only the programs, and run their own.
if [ -d /run/systemd/system ]; then
    for package in $missing; do
        [ ! -f "/lib/systemd/system/$package.service" ] || $as_root systemctl disable --now "$package.service"
    done
fi
