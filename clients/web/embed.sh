#!/bin/sh
# embed.sh ROOT FILE...: prints the C source of embedded.h's table, with each FILE under its path within ROOT.
set -eu
root=$1
shift

content_type() {
    case $1 in
    *.html) echo 'text/html; charset=utf-8' ;;
    *.css) echo 'text/css; charset=utf-8' ;;
    *.js) echo 'text/javascript; charset=utf-8' ;;
    *.svg) echo 'image/svg+xml' ;;
    *) echo "$0: no content type is known for $1" >&2 && return 1 ;;
    esac
}

echo '#include "clients/web/embedded.h"'
echo 'const ph_web_file ph_web_files[] = {'
for file; do
    type=$(content_type "$file")
    echo "{\"${file#"$root"}\", \"$type\", {(const uint8_t[]){"
    od -An -v -tu1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo "0}, $(wc -c <"$file")}},"
done
echo '{0}};'
