#!/bin/sh
# Usage: pack.sh WORK OUT. Makes OUT/pinhole_VERSION_ARCH.deb of what is installed under WORK/debian/pinhole.
set -eu
umask 022

here=$(dirname "$0")
work=$1
root=$work/debian/pinhole
version=$("$root/usr/bin/pinhole" --version | sed 's/.* //')

strip --remove-section=.comment "$root"/usr/bin/*
gzip -9n "$root"/usr/share/man/man1/*.1
install -D -m 600 "$here/../pinhole.default" "$root/etc/default/pinhole"
install -D -m 644 -t "$root/usr/share/doc/pinhole" "$here"/../../../docs/*.md
install -D -m 644 -t "$root/usr/share/doc/pinhole/examples" "$here/../haproxy.cfg"
install -D -m 755 -t "$root/DEBIAN" "$here/postinst" "$here/prerm"
echo /etc/default/pinhole >"$root/DEBIAN/conffiles"
(cd "$root" && find lib usr -type f -exec md5sum {} + >DEBIAN/md5sums)

# dpkg-shlibdeps insists on a source package's control file.
echo "Source: pinhole" >"$work/debian/control"
# pinhole loads some libraries only when it needs them; its twin is linked to them all.
twin=$(realpath "$2/pinhole-linked")
libraries=$(cd "$work" && dpkg-shlibdeps -O "$twin" debian/pinhole/usr/bin/* | sed 's/^shlibs:Depends=//')
[ -n "$libraries" ]

cat >"$root/DEBIAN/control" <<END
Package: pinhole
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: ${DEBFULLNAME:-Local build} <${DEBEMAIL:-root@localhost}>
Installed-Size: $(du -sk "$root" | cut -f1)
Depends: $libraries
Section: graphics
Priority: optional
Description: daemon and command that render 3D models on the CPU
 pinhole takes a camera as JSON over HTTP, and answers with a picture, a depth
 map or the transformed vertices. It needs no GPU and no display.
END

rm -f "$2"/pinhole_*.deb
dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$2"
