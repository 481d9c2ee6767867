#!/bin/sh
# projections.sh OUT [KEY=VALUE]...
# One model under each classical projection, into the folder OUT: projections.sh tour model=cube

# shellcheck source=clients/curl/common.sh
. "$(dirname "$0")/common.sh"
out=$1
shift

while read -r name request; do
    ask "$out/$name.png" render "$request" "$@"
done <<'TOUR'
multiview       {"camera": "front"}
isometric       {"camera": "isometric"}
dimetric        {"camera": "dimetric"}
trimetric       {"camera": {"azimuth": 25, "elevation": 35}, "projection": "orthographic"}
cavalier        {"projection": "cavalier"}
cabinet         {"projection": "cabinet"}
one-point       {"camera": "front", "projection": {"fovy": 60}}
two-point       {"projection": {"fovy": 60, "keep_vertical": true}}
three-point     {"camera": {"elevation": 35}, "projection": {"fovy": 60}}
cylindrical     {"projection": "cylindrical"}
fisheye         {"projection": "fisheye"}
equirectangular {"projection": "equirectangular"}
TOUR
