#!/bin/sh
# turntable.sh OUT [KEY=VALUE]...
# One turn of a model, as an animated .png or a .zip of frames: turntable.sh spin.png model=cube turntable=72

# shellcheck source=clients/curl/common.sh
. "$(dirname "$0")/common.sh"
out=$1
shift

case $out in
*.zip) defaults='{"turntable": 36, "pack": "zip"}' ;;
*) defaults='{"turntable": 36, "pack": "apng"}' ;;
esac
ask "$out" batch "$defaults" "$@"
