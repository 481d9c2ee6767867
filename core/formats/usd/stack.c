/* Finding and reading layers, and stacking their sublayers. */
#include "core/formats/files.h"
#include "core/formats/reader.h"
#include "core/formats/usd/stage.h"

enum { MOST_LAYERS = 256 };

static ph_bytes key_of(const ph_bytes *bytes) {
    return (ph_bytes){(const uint8_t *)bytes, sizeof *bytes};
}

bool ph_is_usda(ph_bytes bytes) {
    ph_text text = ph_text_open(bytes);
    return ph_text_skip_space(&text) && ph_word_is(ph_text_word(&text), "#usda");
}

bool ph_usd_read_layer(ph_usd_stage *stage, const char *path, ph_bytes bytes, ph_usd_layer **layer) {
    ph_import *import = stage->import;
    if (!(*layer = PH_TAKE(import, ph_usd_layer, 1)) ||
        !ph_import_remember(import, &stage->layers, key_of(&bytes), *layer))
        return false;
    **layer = (ph_usd_layer){.import = import, .path = path, .container = import->container};
    if (ph_bytes_open_with(bytes, "PXR-USDC"))
        return ph_usd_parse_crate(*layer, bytes);
    return ph_decode_text(&bytes, import->arena, import->error) &&
           (ph_is_usda(bytes) ? ph_usd_parse_text(*layer, bytes) : ph_damaged(import, "it is not a USD file"));
}

/* It becomes the import's container. */
static bool read_package(ph_usd_stage *stage, ph_bytes bytes, ph_usd_layer **layer) {
    ph_import *import = stage->import;
    ph_container *container = PH_TAKE(import, ph_container, 1);
    if (!container || !(container->zip = PH_TAKE(import, ph_archive, 1)) ||
        !ph_archive_open(import, bytes, container->zip))
        return false;
    if (!container->zip->count)
        return ph_damaged(import, "the package is empty");
    ph_archive_entry *first = container->zip->entries;
    container->model = first->path;
    import->container = container;
    return ph_archive_read(import, container->zip, first) && ph_usd_read_layer(stage, NULL, first->content, layer);
}

/* A damaged layer is remembered as an empty one. */
static bool read_found(ph_usd_stage *stage, ph_file file, ph_usd_layer **layer) {
    ph_import *import = stage->import;
    if ((*layer = ph_index_find(&stage->layers, key_of(&file.bytes))))
        return true;
    if (!(ph_is_zip(file.bytes) ? read_package(stage, file.bytes, layer)
                                : ph_usd_read_layer(stage, file.path, file.bytes, layer))) {
        if (!ph_import_forgive(import, file.path) || (!*layer && !(*layer = PH_TAKE(import, ph_usd_layer, 1))))
            return false;
        **layer = (ph_usd_layer){0};
    }
    return ph_import_remember(import, &stage->layers, key_of(&file.bytes), *layer);
}

ph_usd_layer *ph_usd_layer_named(ph_usd_stage *stage, const ph_usd_layer *from, const char *asset) {
    ph_import *import = stage->import;
    ph_container *around = import->container;
    ph_usd_layer *layer = NULL;
    ph_file file = {0};
    import->container = from->container;
    stage->has_failed = stage->has_failed || !ph_find_file(import, from->path, asset, &file) ||
                        (file.path && !read_found(stage, file, &layer));
    import->container = around;
    if (!file.path && !stage->has_failed)
        ph_warn(import->builder, "the layer %.200s %s", asset, ph_missing_advice(import));
    return layer && layer->import && !stage->has_failed ? layer : NULL;
}

static void add_layer(ph_usd_stage *stage, ph_usd_stack *stack, const ph_usd_layer *layer, ph_usd_timing timing) {
    for (size_t i = 0; i < stack->count; i++)
        if (stack->layers[i].layer == layer)
            return;
    if (stack->count == MOST_LAYERS) {
        ph_warn(stage->import->builder, "sublayers past the first %d are left out", MOST_LAYERS);
        return;
    }
    stack->layers[stack->count++] = (struct ph_usd_stacked){layer, timing};
    const ph_usd_value *names = ph_usd_field_of(&layer->root, PH_USD_SUBLAYERS);
    const ph_usd_value *offsets = ph_usd_field_of(&layer->root, PH_USD_SUBLAYER_OFFSETS);
    for (size_t i = 0; names && i < names->item_count; i++) {
        const ph_usd_layer *inner = ph_usd_layer_named(stage, layer, names->items[i].text);
        ph_usd_timing own = names->items[i].timing;
        if (offsets)
            own =
                (ph_usd_timing){ph_number_or(offsets->numbers, 2 * i, 0), ph_number_or(offsets->numbers, 2 * i + 1, 1)};
        if (inner)
            add_layer(stage, stack, inner,
                      (ph_usd_timing){timing.offset + timing.scale * own.offset, timing.scale * own.scale});
    }
}

const ph_usd_stack *ph_usd_stack_of(ph_usd_stage *stage, ph_usd_layer *layer) {
    if (!layer || layer->stack)
        return layer ? layer->stack : NULL;
    ph_usd_stack *stack = PH_STAGE_TAKE(stage, ph_usd_stack, 1);
    size_t room = ph_usd_field_of(&layer->root, PH_USD_SUBLAYERS) ? MOST_LAYERS : 1;
    if (!stack || !(stack->layers = PH_STAGE_TAKE(stage, struct ph_usd_stacked, room)))
        return NULL;
    add_layer(stage, stack, layer, (ph_usd_timing){0, 1});
    return (stack->root = ph_usd_root_prim(stage, stack)) ? layer->stack = stack : NULL;
}
