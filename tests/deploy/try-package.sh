#!/bin/sh
# try-package.sh ROOT
# Makes the packages in one copy of a bare Debian ROOT, installs them in another, and tries pinhole after each.
set -eu

work=$(mktemp -d "$(realpath "$1").XXXXXX")
trap 'rm -rf --one-file-system "$work"' EXIT
cp -a "$1" "$work/building"
cp -a "$1" "$work/running"

# Usage: enter ROOT COMMAND... The mounts end with the command.
cat >"$work/enter" <<'END'
#!/bin/sh
exec unshare --mount sh -c 'mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" && exec chroot "$0" \
    env -i PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive "$@"' "$@"
END
chmod +x "$work/enter"

mkdir "$work/building/src"
tar -c Makefile core server clients tests docs | tar -x -C "$work/building/src"
"$work/enter" "$work/building" sh -ec \
    "apt-get update -qq; apt-get install -y -qq --no-install-recommends make; make -k -C /src cad deb WERROR=${WERROR:-}"

cp "$work"/building/src/build/*.deb "$work/running/tmp/"
for package in pinhole pinhole-cad; do
    "$work/enter" "$work/running" sh -ec \
        "apt-get update -qq; apt-get install -y -qq --no-install-recommends /tmp/${package}_*.deb; dpkg -s $package"
    PINHOLE_TARGET=${package#pinhole-} PINHOLE_COMMAND="'$work/enter' '$work/running' PINHOLE_LISTEN=127.0.0.1:0 \
        PINHOLE_DATA=/tmp/data setpriv --reuid=nobody --regid=nogroup --clear-groups pinhole" \
        "${PYTHON:-/usr/bin/python3}" -m pytest -c tests/pytest.ini tests/deploy/try_installed.py
done
