#!/bin/sh
# vertices.sh OUT [KEY=VALUE]...
# Each vertex at each stage from object to pixel, as CSV: vertices.sh cube.csv model=cube fields=world,pixel

# shellcheck source=clients/curl/common.sh
. "$(dirname "$0")/common.sh"
out=$1
shift

ask "$out" vertices '{"format": "csv"}' "$@"
