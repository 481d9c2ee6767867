#!/bin/sh
# fetch-libraries.sh FOLDER PACKAGE...
# Unpacks Debian's arm64 packages, with all that they depend on, into FOLDER. The system's own packages and lists stay
# as they are, and it needs no root.
set -eu

mkdir -p "$1"
root=$(realpath "$1")
shift
state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
mkdir -p "$state/lists/partial" "$state/archives/partial"
: >"$state/status"

arm64_apt() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o "Dir::State=$state" \
        -o "Dir::State::status=$state/status" -o "Dir::Cache=$state" -o Debug::NoLocking=true \
        -o "APT::Sandbox::User=$(id -un)" "$@"
}

arm64_apt update
arm64_apt install --download-only --yes --no-install-recommends "$@"
for package in "$state"/archives/*.deb; do
    dpkg-deb --extract "$package" "$root"
done

# Links to absolute paths would lead out of the folder.
find "$root" -type l -lname '/*' | while IFS= read -r link; do
    ln -sfnr "$root$(readlink "$link")" "$link"
done
