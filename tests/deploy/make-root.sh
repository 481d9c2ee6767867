#!/bin/sh
# make-root.sh SUITE FOLDER
# Makes a minimal Debian in FOLDER. Its mirror is MIRROR, or else the one that this machine's apt uses.
set -eu

# shellcheck disable=SC2016 # apt's own notation
mirror=${MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)}
[ -n "$mirror" ] || { echo "apt knows no Debian mirror. Run apt-get update, or set MIRROR." >&2; exit 1; }
proxy=
eval "$(apt-config shell proxy Acquire::http::Proxy)"

draft=$2.draft
rm -rf --one-file-system "$draft"
mkdir -p "$draft"
# In a namespace of its own, so that no mount outlives it.
http_proxy=${proxy:-${http_proxy:-}} unshare --mount debootstrap --variant=minbase "$1" "$draft" "$mirror"
apt-config dump | grep -iE '^Acquire::(https?::|Check-)' >"$draft/etc/apt/apt.conf.d/90machine" || true
echo force-unsafe-io >"$draft/etc/dpkg/dpkg.cfg.d/unsafe-io"
rm -f "$draft"/var/cache/apt/archives/*.deb
mv "$draft" "$2"
