#include "core/formats/import.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* Deflate packs a run of one byte about 1000 to 1, and the most repetitive of real meshes under 50 to 1. */
enum { BOMB_RATIO = 250, BOMB_BYTES = 256 << 20 };

bool ph_import_spend(ph_import *import, uint64_t bytes) {
    uint64_t most = import->source->limits.unpacked_bytes;
    if (bytes > most - import->unpacked)
        return ph_fail(import->error, PH_TOO_LARGE, NULL,
                       "the model unpacks to more than the %" PRIu64 " bytes that --max-unpacked allows", most);
    import->unpacked += bytes;
    return true;
}

bool ph_import_unpack(ph_import *import, uint64_t packed, uint64_t unpacked) {
    return ph_import_spend(import, unpacked) &&
           (unpacked <= BOMB_BYTES || unpacked / BOMB_RATIO <= packed ||
            ph_fail(import->error, PH_TOO_LARGE, NULL,
                    "%" PRIu64 " bytes would unpack to %" PRIu64 " or more, as only a zip bomb does; whatever "
                    "--max-unpacked allows, send such a model uncompressed",
                    packed, unpacked));
}

void *ph_import_take(ph_import *import, size_t count, size_t item_size) {
    void *taken = ph_arena_take_zeroed(import->arena, count, item_size);
    if (!taken)
        (void)ph_fail_memory(import->error);
    return taken;
}

void *ph_import_copy(ph_import *import, const void *items, size_t count, size_t item_size) {
    void *copy = ph_import_take(import, count, item_size);
    return copy ? memcpy(copy, items, count * item_size) : NULL;
}

bool ph_import_copy_text(ph_import *import, ph_bytes text, ph_bytes *copy) {
    *copy = (ph_bytes){(const uint8_t *)ph_arena_text(import->arena, text), text.size};
    return copy->data || ph_fail_memory(import->error);
}

bool ph_import_append(ph_import *import, void *array, size_t *count, size_t *room, const void *item, size_t item_size) {
    if (!ph_grow(array, room, *count + 1, item_size))
        return ph_fail_memory(import->error);
    uint8_t *items;
    memcpy(&items, array, sizeof items);
    memcpy(items + (*count)++ * item_size, item, item_size);
    return true;
}

bool ph_import_remember(ph_import *import, ph_index *index, ph_bytes key, void *value) {
    return ph_index_put(index, import->arena, key, value) || ph_fail_memory(import->error);
}

bool ph_import_forgive(ph_import *import, const char *what) {
    if (import->error->status != PH_DAMAGED)
        return false;
    ph_warn(import->builder, "%.150s is left out: %s", what, import->error->detail);
    return true;
}

bool ph_import_blame(ph_import *import, const char *path) {
    ph_error *error = import->error;
    return ph_fail(error, error->status, NULL, "%.150s: %s", path, error->detail);
}

static const struct {
    const char *name;
    double meters;
} units[] = {{"micron", 1e-6}, {"millimeter", 1e-3}, {"centimeter", 1e-2}, {"inch", 0.0254},
             {"foot", 0.3048}, {"meter", 1},         {"kilometer", 1e3}};

double ph_unit_meters(const char *name) {
    for (size_t i = 0; i < PH_COUNT(units); i++)
        if (strcasecmp(name, units[i].name) == 0)
            return units[i].meters;
    return 0;
}

void ph_import_unit(ph_import *import, double meters) {
    ph_raw_model *raw = &import->builder->raw;
    for (size_t i = 0; i < PH_COUNT(units); i++)
        if (fabs(meters / units[i].meters - 1) < 1e-4)
            snprintf(raw->unit, sizeof raw->unit, "%s", units[i].name);
}
