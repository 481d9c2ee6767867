/* What PrusaSlicer, Bambu Studio and OrcaSlicer keep beside the model: filament colours, and which volumes are only
 * aids to slicing. None of it is needed for the shape, so damage here is a warning. */
#include "core/formats/3mf/package.h"

#include <ctype.h>
#include <string.h>

typedef struct {
    ph_3mf *package;
    uint32_t object_id;
    ph_3mf_volume *object, *open, *last_run;
} settings_reader;

const ph_3mf_volume *ph_3mf_volume_of(const ph_3mf *package, uint32_t object, uint32_t component) {
    return ph_index_find(&package->volumes, ph_3mf_key((const uint32_t[]){object, component}, 2));
}

static bool is_aid(const char *type) {
    return ph_word_among(ph_bytes_of(type), "modifier_part negative_part support_blocker support_enforcer "
                                            "ParameterModifier NegativeVolume SupportBlocker SupportEnforcer");
}

static bool open_volume(settings_reader *reader, const char *name, const char **attributes) {
    ph_import *import = reader->package->import;
    ph_3mf_volume *volume = reader->open = PH_TAKE(import, ph_3mf_volume, 1);
    if (!volume)
        return false;
    if (strcmp(name, "volume") == 0) {
        volume->first_triangle = ph_xml_index(attributes, "firstid");
        volume->last_triangle = ph_xml_index(attributes, "lastid");
        reader->last_run = reader->last_run->next_run = volume;
        return true;
    }
    uint32_t id = ph_xml_index(attributes, "id");
    if (strcmp(name, "object") == 0) {
        reader->object = reader->last_run = volume;
        reader->object_id = id;
        id = PH_NONE;
    }
    volume->is_aid = is_aid(ph_xml_attribute(attributes, "subtype"));
    return ph_import_remember(import, &reader->package->volumes,
                              ph_3mf_key((const uint32_t[]){reader->object_id, id}, 2), volume);
}

static bool on_open(void *context, const char *name, const char **attributes) {
    settings_reader *reader = context;
    if (strcmp(name, "object") == 0 || (reader->object && ph_word_among(ph_bytes_of(name), "part volume")))
        return open_volume(reader, name, attributes);
    if (!reader->open || strcmp(name, "metadata") != 0)
        return true;
    const char *key = ph_xml_attribute(attributes, "key");
    uint32_t number = ph_xml_index(attributes, "value");
    if (strcmp(key, "name") == 0 &&
        !(reader->open->name =
              ph_arena_text(reader->package->import->arena, ph_bytes_of(ph_xml_attribute(attributes, "value")))))
        return ph_fail_memory(reader->package->import->error);
    if (strcmp(key, "extruder") == 0 && number <= PH_MOST_EXTRUDERS)
        reader->open->extruder = number;
    reader->open->is_aid |= (strcmp(key, "volume_type") == 0 && is_aid(ph_xml_attribute(attributes, "value"))) ||
                            (strcmp(key, "modifier") == 0 && number == 1);
    return true;
}

static void on_close(void *context, const char *name) {
    settings_reader *reader = context;
    if (strcmp(name, "object") == 0)
        reader->object = NULL;
    if (ph_word_among(ph_bytes_of(name), "object part volume"))
        reader->open = reader->object;
}

/* The list after `key` and before `stop`, whose places are parted by commas or semicolons, and may be empty. */
static bool read_colors(ph_3mf *package, ph_bytes settings, const char *key, uint8_t stop) {
    const uint8_t *at = settings.size ? memmem(settings.data, settings.size, key, strlen(key)) : NULL;
    const uint8_t *end = settings.data + settings.size;
    for (size_t extruder = 1; at && at < end && *at != stop && extruder <= PH_MOST_EXTRUDERS; at++) {
        ph_material material = ph_plain_material();
        extruder += *at == ',' || *at == ';';
        if (*at == '#' && !package->filaments[extruder] &&
            ph_3mf_color((ph_bytes){at, (size_t)(end - at)}, &material.base) &&
            !ph_build_material(package->import->builder, &material, &package->filaments[extruder]))
            return false;
    }
    return true;
}

static bool read_filaments(ph_3mf *package) {
    ph_archive_entry *bambu = ph_archive_find(package->zip, "Metadata/project_settings.config");
    if (bambu)
        return ph_archive_read(package->import, package->zip, bambu) &&
               read_colors(package, bambu->content, "\"filament_colour\"", ']');
    ph_archive_entry *prusa = ph_archive_find(package->zip, "Metadata/Slic3r_PE.config");
    return !prusa || (ph_archive_read(package->import, package->zip, prusa) &&
                      read_colors(package, prusa->content, " extruder_colour =", '\n') &&
                      read_colors(package, prusa->content, " filament_colour =", '\n'));
}

bool ph_3mf_read_project(ph_3mf *package) {
    const ph_archive_entry *entry = ph_archive_find(package->zip, "Metadata/model_settings.config");
    entry = entry ? entry : ph_archive_find(package->zip, "Metadata/Slic3r_PE_model.config");
    settings_reader reader = {.package = package};
    return (read_filaments(package) &&
            (!entry || ph_xml_parse(package->import, package->zip, entry,
                                    &(ph_xml_handler){.open = on_open, .close = on_close, .context = &reader}))) ||
           ph_import_forgive(package->import, "the slicer's project");
}

/* The code is a tree of splits in hex digits, read from the end. A digit's low two bits count the sides that are split.
 * With none, the high two are the extruder, where 3 means that following digits add to it, until one is not F. */
typedef struct {
    const char *start, *at;
    double shares[PH_MOST_EXTRUDERS + 1];
} paint_reader;

static unsigned next_digit(paint_reader *reader) {
    if (reader->at == reader->start || !isxdigit((uint8_t)reader->at[-1]))
        return 0;
    char digit = *--reader->at;
    return digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10;
}

static void weigh_paint(paint_reader *reader, double share) {
    unsigned digit = next_digit(reader), sides = digit & 3;
    size_t extruder = digit >> 2;
    for (unsigned i = 0; sides && i <= sides && share > 1e-15; i++)
        weigh_paint(reader, share / (sides + 1));
    if (sides)
        return;
    for (unsigned more = extruder == 3 ? 15 : 0; more == 15; extruder += more)
        more = next_digit(reader);
    reader->shares[extruder <= PH_MOST_EXTRUDERS ? extruder : 0] += share;
}

uint8_t ph_3mf_painted_extruder(ph_3mf *package, const char *code) {
    paint_reader reader = {.start = code, .at = code + strlen(code)};
    weigh_paint(&reader, 1);
    uint8_t best = 0;
    for (int i = 1; i <= PH_MOST_EXTRUDERS; i++)
        best = reader.shares[i] > reader.shares[best] ? (uint8_t)i : best;
    package->has_paint |= reader.shares[0] < 0.999;
    package->has_split_paint |= reader.shares[best] < 0.999;
    return best;
}
