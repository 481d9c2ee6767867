# shellcheck shell=sh
# Shared by the scripts here. PINHOLE_URL names the daemon, and PINHOLE_TOKEN is its token, if it has one.
set -eu

# pinhole OUT ROUTE [CURL OPTIONS]...: saves the answer as OUT. A refusal is printed instead, and leaves OUT as it was.
pinhole() (
    out=$1 url=${PINHOLE_URL:-http://localhost:8080}
    url=${url%/}/v1/$2
    shift 2
    mkdir -p -- "$(dirname -- "$out")" || exit 1
    trap 'rm -f -- "$out.part"' EXIT
    # The token goes by standard input, where other users cannot see it.
    if ! printf '%s\n' "${PINHOLE_TOKEN:+Authorization: Bearer $PINHOLE_TOKEN}" |
        curl --silent --show-error --fail-with-body --globoff --header @- --output "$out.part" "$@" "$url"; then
        [ ! -s "$out.part" ] || { cat -- "$out.part" && echo; } >&2
        exit 1
    fi
    mv -- "$out.part" "$out" && printf '%s\n' "$out"
)

# ask OUT ROUTE JSON [KEY=VALUE]...: the pairs go in the query, whose keys win over the body's.
ask() (
    out=$1 route=$2 body=$3 query=
    shift 3
    for pair; do
        query="$query${query:+&}$(escaped "${pair%%=*}")=$(escaped "${pair#*=}")"
    done
    pinhole "$out" "$route?$query" --data "$body"
)

# Percent-encodes every byte.
escaped() {
    printf %s "$1" | od -An -v -tx1 | tr -d '\n' | tr ' ' %
}

# Prints the comment that opens the script.
usage() {
    sed -n '2,/^$/s/^# //p' "$0" >&2
    exit 2
}

case ${1:--} in -*) usage ;; esac
