#!/bin/sh
# frame.sh OUT [KEY=VALUE]...
# One picture, in the format of its extension: frame.sh a.png model=cube camera.azimuth=45

# shellcheck source=clients/curl/common.sh
. "$(dirname "$0")/common.sh"
out=$1
shift

case $out in
*.jpg | *.jpeg) set -- format=jpeg "$@" ;;
*.webp | *.svg | *.npy) set -- "format=${out##*.}" "$@" ;;
esac
ask "$out" render '{}' "$@"
