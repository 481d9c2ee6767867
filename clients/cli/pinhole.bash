# Bash completion for pinhole. Options and keys come from the program itself, so they cannot go stale.
# shellcheck shell=bash

_pinhole_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -W "$1" -- "$2")
}

# Bash splits KEY=VALUE at the '=', so only what follows it is replaced. With no choices, it falls back to file names.
_pinhole_keys() {
    local keys
    keys=$("$1" "$2" --keys 2>/dev/null)
    if [[ $3 == *=* ]]; then
        _pinhole_offer "$(awk -F= -v key="${3%%=*}" '$1 == key { print $2 }' <<<"$keys")" "${3#*=}"
    elif [[ -n $3 ]]; then
        _pinhole_offer "$(cut -d= -f1 <<<"$keys" | sed 's/$/=/' | sort -u)" "$3"
        [[ ${#COMPREPLY[@]} -gt 0 ]] || return 0
        mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$3")
        [[ ${COMPREPLY[*]} != *= ]] || compopt -o nospace 2>/dev/null
    fi
}

_pinhole() {
    local program=${COMP_WORDS[0]} command=${COMP_WORDS[1]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local word=${COMP_LINE:0:COMP_POINT}
    word=${word##*[[:space:]]}
    COMPREPLY=()
    if [[ $COMP_CWORD -eq 1 ]]; then
        _pinhole_offer "serve render vertices camera pick parts info health --help --version" "$word"
    elif [[ $previous == --isa ]]; then
        _pinhole_offer "auto scalar avx2 avx512 neon" "$word"
    elif [[ $word == -* ]]; then
        _pinhole_offer "$("$program" "$command" --help 2>/dev/null | grep -oE -- '--[a-z][a-z-]+' | sort -u)" "$word"
    elif [[ $command =~ ^(render|vertices|camera|pick|parts)$ && ! $previous =~ ^(-o|-r|--output|--request)$ ]]; then
        _pinhole_keys "$program" "$command" "$word"
    fi
    return 0
}

complete -o default -F _pinhole pinhole
