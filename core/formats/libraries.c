/* Which shared libraries a file needs. */
#include "core/formats/files.h"
#include "core/formats/load.h"
#include "core/formats/reader.h"
#include "core/formats/table.h"

/* Nothing is unpacked or decoded yet, so whatever might turn out to need assimp gets it. */
void ph_load_libraries(const ph_source *source) {
    ph_bytes bytes = source->bytes;
    const ph_model_format *format = !bytes.size || ph_is_zip(bytes) || ph_is_gzip(bytes) ? NULL : ph_format_of(bytes);
    if (!format || format->read == ph_read_with_assimp)
        ph_preload_assimp();
}
