#!/bin/sh
# Usage: pack.sh WORK OUT. Makes OUT/pinhole_VERSION_ARCH.deb of what is installed under WORK/debian/pinhole, and
# OUT/pinhole-cad_VERSION_ARCH.deb of the CAD plug-in, if that is among it.
set -eu
umask 022

here=$(dirname "$0")
work=$1
out=$2
root=$work/debian/pinhole
version=$("$root/usr/bin/pinhole" --version | sed 's/.* //')

# Of these programs and libraries, by paths from WORK.
dependencies_of() {
    # dpkg-shlibdeps insists on a source package's control file.
    echo "Source: pinhole" >"$work/debian/control"
    (cd "$work" && dpkg-shlibdeps -O "$@" | sed 's/^shlibs:Depends=//' | grep .)
}

# Usage: pack NAME DEPENDS. The rest of its control file comes on standard input.
pack() {
    mkdir -p "$work/debian/$1/DEBIAN"
    (cd "$work/debian/$1" && find . -type f ! -path './DEBIAN/*' ! -path './etc/*' -printf '%P\0' |
        xargs -0 md5sum >DEBIAN/md5sums)
    rest=$(cat)
    cat <<END >"$work/debian/$1/DEBIAN/control"
Package: $1
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: ${DEBFULLNAME:-Local build} <${DEBEMAIL:-root@localhost}>
Installed-Size: $(du -sk "$work/debian/$1" | cut -f1)
Depends: $2
Section: graphics
Priority: optional
$rest
END
    dpkg-deb --root-owner-group -Zgzip -z6 --build "$work/debian/$1" "$out"
}

rm -f "$out"/pinhole_*.deb "$out"/pinhole-cad_*.deb

if [ -d "$root/usr/lib/pinhole" ]; then
    mkdir -p "$root-cad/usr/lib" "$root-cad/DEBIAN"
    mv "$root/usr/lib/pinhole" "$root-cad/usr/lib/"
    rmdir --ignore-fail-on-non-empty "$root/usr/lib"
    strip --strip-unneeded --remove-section=.comment "$root"-cad/usr/lib/pinhole/*
    # A running daemon remembers the files that it has refused.
    install -m 755 "$here/postinst" "$root-cad/DEBIAN/"
    libraries=$(dependencies_of debian/pinhole-cad/usr/lib/pinhole/pinhole-cad.so)
    pack pinhole-cad "pinhole (= $version), $libraries" <<END
Description: STEP and IGES plug-in for pinhole
 It lets pinhole read these CAD formats, through OpenCASCADE.
END
fi

strip --remove-section=.comment "$root"/usr/bin/*
gzip -9n "$root"/usr/share/man/man1/*.1
install -D -m 600 "$here/../pinhole.default" "$root/etc/default/pinhole"
install -D -m 644 -t "$root/usr/share/doc/pinhole" "$here"/../../../docs/*.md
install -D -m 644 -t "$root/usr/share/doc/pinhole/examples" "$here/../haproxy.cfg"
install -D -m 755 -t "$root/DEBIAN" "$here/postinst" "$here/prerm"
echo /etc/default/pinhole >"$root/DEBIAN/conffiles"
# pinhole loads some libraries only when it needs them; its twin is linked to them all.
libraries=$(dependencies_of "$(realpath "$out/pinhole-linked")" "$(realpath "$root")"/usr/bin/*)
pack pinhole "$libraries" <<END
Suggests: pinhole-cad
Description: daemon and command that render 3D models on the CPU
 pinhole takes a camera as JSON over HTTP, and answers with a picture, a depth
 map or the transformed vertices. It needs no GPU and no display.
END
