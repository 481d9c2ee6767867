#!/bin/sh
# depth.sh OUT [KEY=VALUE]...
# Depth as OUT.npy, and the camera that saw it as OUT.json: depth.sh view model=cube camera.elevation=40

# shellcheck source=clients/curl/common.sh
. "$(dirname "$0")/common.sh"
out=$1
shift

# Both routes resolve the same keys to the same view. The JSON's "opencv" has K, R and t.
ask "$out.npy" render '{"output": "depth", "format": "npy"}' "$@"
ask "$out.json" camera '{}' "$@"
