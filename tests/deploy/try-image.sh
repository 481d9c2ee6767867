#!/bin/sh
# try-image.sh [ROOT]
# Builds the Dockerfile's targets and tries each. With no ROOT, Docker does it, and pulls the base image. With one, buildah
# does it with no engine and no registry, and that bare Debian stands in for the base image.
set -eu

work=$(mktemp -d "$(realpath "${1:-${TMPDIR:-/tmp}/pinhole-image}").XXXXXX")
trap 'rm -rf --one-file-system "$work"' EXIT
image=pinhole-trial

# Each writes a script that runs the image. That gives it no arguments for a bare `serve`, to try the image's own.
with_docker() {
    docker build --target "$target" -t $image .
    cat >"$work/run" <<END
#!/bin/sh
[ "\$*" != serve ] || set --
exec docker run --rm -i --read-only --network host -e PINHOLE_LISTEN=127.0.0.1:0 $image "\$@"
END
}

buildah="buildah --storage-driver vfs --root '$work/storage' --runroot '$work/state'"
stored() { eval "$buildah" '"$@"'; }

make_base_image() {
    base=$(stored from scratch)
    stored copy --quiet "$base" "$1" /
    stored config --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$base"
    stored commit --quiet --rm "$base" "$(awk '$1 == "FROM" { print $2; exit }' Dockerfile)"
}

with_buildah() {
    stored build --isolation chroot --pull-never --format docker --target "$target" -t $image .
    container=$(stored from --pull-never $image)
    # buildah runs a command as the image's user and with its variables, but leaves the entry point to its caller.
    words() { stored inspect --type image --format "{{range .Docker.Config.$1}}'{{.}}' {{end}}" $image; }
    cat >"$work/run" <<END
#!/bin/sh
[ "\$*" != serve ] || set -- $(words Cmd)
exec "$PWD/tests/deploy/pass-on-stop.sh" \\
    $buildah run --isolation chroot --env PINHOLE_LISTEN=127.0.0.1:0 $container -- $(words Entrypoint) "\$@"
END
}

[ $# -eq 0 ] || make_base_image "$1"
for target in plain cad; do
    if [ $# -eq 0 ]; then with_docker; else with_buildah; fi
    chmod +x "$work/run"
    PINHOLE_TARGET=$target PINHOLE_COMMAND="'$work/run'" \
        "${PYTHON:-/usr/bin/python3}" -m pytest -c tests/pytest.ini tests/deploy/try_installed.py
done
