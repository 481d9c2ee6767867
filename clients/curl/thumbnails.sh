#!/bin/sh
# thumbnails.sh FOLDER OUT [KEY=VALUE]...
# Uploads each model in FOLDER under its file name, and draws it as OUT/NAME.png: thumbnails.sh parts thumbs width=256

# shellcheck source=clients/curl/common.sh
. "$(dirname "$0")/common.sh"
if [ $# -lt 2 ] || [ ! -d "$1" ]; then usage; fi
folder=$1 out=$2 status=0
shift 2

for file in "$folder"/*; do
    name=${file##*/}
    # A model with materials or textures in other files should be zipped with them.
    [ -f "$file" ] || continue
    printf '%s\n' "$name" | grep -qiE '\.(mtl|bin|png|jpe?g|webp|txt|md|json)$' && continue
    # The upload's answer, with the model's counts and warnings, is kept beside the picture.
    pinhole "$out/$name.json" "models/$(escaped "$name")" --upload-file "$file" >/dev/null &&
        ask "$out/$name.png" render '{}' "model=$name" "$@" && continue
    printf 'failed: %s\n' "$file" >&2
    status=1
done
exit $status
