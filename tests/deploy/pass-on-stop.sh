#!/bin/bash
# pass-on-stop.sh COMMAND...
# Runs it, and passes SIGTERM on to the pinhole below it, as an engine does. buildah would kill the container instead.
set -u

stop_below() {
    local process=$1
    while [ -n "$process" ] && [ "$(cat "/proc/$process/comm")" != pinhole ]; do
        read -r process _ < <(cat "/proc/$process"/task/*/children)
    done
    kill "${process:-$1}"
}

"$@" <&0 &
trap 'stop_below $!; wait $!; exit' TERM
wait $!
