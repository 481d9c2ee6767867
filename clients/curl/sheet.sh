#!/bin/sh
# sheet.sh OUT [KEY=VALUE]...
# A drawing sheet of front, top, side and isometric views, as .png or .svg: sheet.sh a.svg sheet=first_angle

# shellcheck source=clients/curl/common.sh
. "$(dirname "$0")/common.sh"
out=$1
shift

case $out in
*.svg) set -- format=svg "$@" ;;
esac
ask "$out" render '{"preset": "drawing", "sheet": "third_angle", "width": 1600, "height": 1200}' "$@"
