#!/bin/sh
# defer.sh PROGRAM INPUTS NAME...
# Prints the C file that stands in for the libraries -lNAME; see library.h. PROGRAM is linked to them as usual, and
# INPUTS is what the linker's --trace printed for it. So functions and sonames are those of the system that builds.
set -eu
export LC_ALL=C

program=$1
inputs=$2
shift 2

wanted=$(readelf -W --dyn-syms "$program" | awk '$7 == "UND" { sub(/@.*/, "", $8); print $8 }')

functions_of() {
    readelf -W --dyn-syms "$1" 2>/dev/null | awk '$4 ~ /FUNC/ && $7 != "UND" { sub(/@.*/, "", $8); print $8 }' |
        grep -xF "$wanted" | sort -u
}

cat <<'END'
#include "core/base/library.h"

#if defined(__x86_64__)
#define JUMP(address) "endbr64; jmp *" address "(%rip)"
#elif defined(__aarch64__)
#define JUMP(address) "hint 34; adrp x16, " address "; ldr x16, [x16, :lo12:" address "]; br x16"
#endif

#define STUB(name, address)                                                                          \
    __asm__(".pushsection .text; .balign 16; .globl " name "; .hidden " name "; .type " name ", %function; " \
            name ": " JUMP(address) "; .popsection");

/* On any other processor, the libraries stay linked. */
#ifdef JUMP
END

rows=
number=0
libraries=$(grep -oE '[^ (]*/lib[^/]*\.so' "$inputs")
for file in $libraries; do
    functions=$(functions_of "$file")
    [ -n "$functions" ] || continue
    # A function belongs to the first library that has it: assimp carries copies of other libraries.
    wanted=$(echo "$wanted" | grep -vxF "$functions")
    name=$(basename "$file" .so)
    name=${name#lib}
    printf '%s\n' "$@" | grep -qxF "$name" || continue
    soname=$(readelf -d "$file" | sed -n 's/.*(SONAME).*\[\(.*\)\]/\1/p')
    number=$((number + 1))
    echo "$functions" | awk -v n="$number" '
        { printf "STUB(\"%s\", \"ph_addresses_%d+%d\")\n", $1, n, 8 * (NR - 1); names = names "\"" $1 "\", " }
        END {
            printf "static const char *const functions_%d[] = {%s};\n", n, names
            printf "void *ph_addresses_%d[] = {[0 ... %d] = ph_library_not_loaded};\n\n", n, NR - 1
        }'
    rows="$rows{\"$name\", \"$soname\", functions_$number, ph_addresses_$number, PH_COUNT(functions_$number)}, "
done
echo "const ph_deferred_library ph_deferred_libraries[] = {$rows{0}};"
echo "#endif"
