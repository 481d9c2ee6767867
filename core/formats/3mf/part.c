/* One model part of a 3MF package: its objects and its build. */
#include "core/formats/3mf/package.h"

#include <string.h>

typedef struct {
    ph_3mf *package;
    ph_3mf_part *part;
    ph_3mf_object *object;          /* the open one */
    uint32_t group_id, group_index; /* its default property */
    ph_3mf_group *group;
} part_reader;

static bool read_vertex(part_reader *reader, const char **attributes) {
    static const char *const names[] = {"x", "y", "z"};
    double xyz[3];
    for (int i = 0; i < 3; i++) {
        ph_text text = ph_text_open(ph_bytes_of(ph_xml_attribute(attributes, names[i])));
        if (!ph_text_skip_space(&text) || !ph_text_number(&text, &xyz[i]) || ph_text_skip_space(&text))
            return ph_damaged(reader->package->import, "a vertex's %s is \"%.40s\", which is no number", names[i],
                              text.start);
    }
    reader->object->vertex_count++;
    return ph_build_vertex(&reader->package->stock, (ph_vec3){xyz[0], xyz[1], xyz[2]});
}

static ph_3mf_appearance read_finish(part_reader *reader, const char **attributes) {
    uint32_t group = ph_xml_index(attributes, "pid"), first = ph_xml_index(attributes, "p1");
    if (group == PH_NONE || first == PH_NONE)
        group = reader->group_id;
    first = first == PH_NONE ? reader->group_index : first;
    uint32_t second = ph_xml_index(attributes, "p2"), third = ph_xml_index(attributes, "p3");
    const uint32_t indices[3] = {first, second == PH_NONE ? first : second, third == PH_NONE ? first : third};
    ph_3mf_appearance appearance = ph_3mf_appearance_of(reader->package, reader->part, group, indices);
    const char *paint = ph_xml_attribute(attributes, "paint_color");
    paint = *paint ? paint : ph_xml_attribute(attributes, "mmu_segmentation");
    appearance.extruder = *paint ? ph_3mf_painted_extruder(reader->package, paint) : 0;
    return appearance;
}

static bool look_alike(const ph_3mf_appearance *a, const ph_3mf_appearance *b) {
    return a->material == b->material && memcmp(a->values, b->values, sizeof a->values) == 0 &&
           a->channel == b->channel && a->extruder == b->extruder;
}

/* For the triangles that come next. */
static bool set_appearance(part_reader *reader, const char **attributes) {
    ph_3mf *package = reader->package;
    ph_3mf_object *object = reader->object;
    ph_3mf_stretch stretch = {(uint32_t)object->triangle_count, read_finish(reader, attributes)};
    if (object->stretch_count &&
        look_alike(&package->stretches.items[package->stretches.count - 1].appearance, &stretch.appearance))
        return true;
    if (!PH_APPEND(package->import, &package->stretches, &stretch))
        return false;
    object->stretch_count++;
    return true;
}

/* Three numbers each, which are known to be in range. */
static bool add_triangles(part_reader *reader, const char **attributes, const double *numbers, size_t count) {
    uint32_t *out =
        set_appearance(reader, attributes) ? ph_build_triangles(&reader->package->stock, count, PH_NO_MATERIAL) : NULL;
    if (!out)
        return false;
    for (size_t i = 0; i < 3 * count; i++)
        out[i] = (uint32_t)numbers[i];
    reader->object->triangle_count += count;
    return true;
}

static bool read_triangle(part_reader *reader, const char **attributes) {
    static const char *const names[] = {"v1", "v2", "v3"};
    double numbers[3];
    for (int i = 0; i < 3; i++)
        if ((numbers[i] = ph_xml_index(attributes, names[i])) >= (double)reader->object->vertex_count)
            return ph_damaged(reader->package->import, "a triangle's %s is \"%.40s\", but its mesh has %zu vertices",
                              names[i], ph_xml_attribute(attributes, names[i]), reader->object->vertex_count);
    return add_triangles(reader, attributes, numbers, 1);
}

enum { VERTEX_FORM, TRIANGLE_FORM };
static const ph_xml_form forms[] = {[VERTEX_FORM] = {{"<vertex x=\"", "\" y=\"", "\" z=\""}, false},
                                    [TRIANGLE_FORM] = {{"<triangle v1=\"", "\" v2=\"", "\" v3=\""}, true}};

/* One with any fault is declined, so that the error comes with its element's line. */
static bool on_run(void *context, size_t form, const double *numbers, size_t count) {
    part_reader *reader = context;
    if (!reader->object)
        return false;
    if (form == VERTEX_FORM) {
        ph_vec3 *positions = ph_build_vertices(&reader->package->stock, count);
        if (positions) {
            memcpy(positions, numbers, count * sizeof *positions);
            reader->object->vertex_count += count;
        }
        return positions;
    }
    double bound = (double)reader->object->vertex_count;
    for (size_t i = 0; i < 3 * count; i++)
        if (numbers[i] < 0 || numbers[i] >= bound)
            return false;
    return add_triangles(reader, (const char *[]){NULL}, numbers, count);
}

/* The file has four rows of three, for row vectors. */
static bool read_reference(ph_3mf *package, ph_3mf_object *owner, const char **attributes) {
    ph_import *import = package->import;
    ph_3mf_reference reference = {ph_mat4_identity(),
                                  ph_arena_text(import->arena, ph_bytes_of(ph_xml_attribute(attributes, "path"))),
                                  ph_xml_index(attributes, "objectid")};
    if (!reference.path)
        return ph_fail_memory(import->error);
    ph_text text = ph_text_open(ph_bytes_of(ph_xml_attribute(attributes, "transform")));
    for (int i = ph_text_skip_space(&text) ? 0 : 12; i < 12; i++)
        if (!ph_text_skip_space(&text) || !ph_text_number(&text, &reference.matrix.m[i % 3][i / 3]))
            return ph_damaged(import, "a transform needs 12 numbers, but is \"%.120s\"", text.start);
    if (!owner->component_count++)
        owner->first_component = package->references.count;
    return PH_APPEND(import, &package->references, &reference);
}

static bool open_object(part_reader *reader, const char **attributes) {
    ph_3mf *package = reader->package;
    if (reader->object)
        return ph_damaged(package->import, "an object is within another");
    ph_3mf_object *object = reader->object = PH_TAKE(package->import, ph_3mf_object, 1);
    if (!object)
        return false;
    *object = (ph_3mf_object){
        .id = ph_xml_index(attributes, "id"),
        .part = reader->part,
        .name = ph_arena_text(package->import->arena, ph_bytes_of(ph_xml_attribute(attributes, "name"))),
        .first_vertex = package->stock.raw.vertex_count,
        .first_triangle = package->stock.raw.triangle_count,
        .first_stretch = package->stretches.count};
    if (!object->name)
        return ph_fail_memory(package->import->error);
    if (*ph_xml_attribute(attributes, "slicestackid"))
        ph_warn(package->import->builder, "an object's slices are not drawn; its mesh is");
    reader->group_id = ph_xml_index(attributes, "pid");
    reader->group_index = ph_xml_index(attributes, "pindex");
    reader->group_index = reader->group_index == PH_NONE ? 0 : reader->group_index;
    return ph_import_append(package->import, &package->objects.items, &package->objects.count, &package->objects.room,
                            &object, sizeof(ph_3mf_object *)) &&
           ph_import_remember(package->import, &reader->part->objects, ph_3mf_key(&object->id, 1), object);
}

static void read_unit(part_reader *reader, const char *unit) {
    reader->part->meters = *unit ? ph_unit_meters(unit) : 1e-3;
    if (reader->part->meters > 0)
        return;
    ph_warn(reader->package->import->builder, "the unit \"%.40s\" is unknown, and taken for millimeter", unit);
    reader->part->meters = 1e-3;
}

static bool open_within_object(part_reader *reader, const char *name, const char **attributes) {
    if (strcmp(name, "triangle") == 0)
        return read_triangle(reader, attributes);
    if (strcmp(name, "vertex") == 0)
        return read_vertex(reader, attributes);
    if (strcmp(name, "component") == 0)
        return read_reference(reader->package, reader->object, attributes);
    if (ph_word_among(ph_bytes_of(name), "beamlattice booleanshape displacementmesh levelset"))
        ph_warn(reader->package->import->builder, "what the extension element %s adds is not drawn", name);
    return true;
}

static bool on_open(void *context, const char *name, const char **attributes) {
    part_reader *reader = context;
    if (strcmp(name, "object") == 0)
        return open_object(reader, attributes);
    if (reader->object)
        return open_within_object(reader, name, attributes);
    if (strcmp(name, "item") == 0)
        return read_reference(reader->package, &reader->part->build, attributes);
    if (strcmp(name, "model") == 0)
        read_unit(reader, ph_xml_attribute(attributes, "unit"));
    return ph_3mf_read_property(reader->package, reader->part, &reader->group, name, attributes);
}

static void on_close(void *context, const char *name) {
    if (name[0] == 'o' && strcmp(name, "object") == 0)
        ((part_reader *)context)->object = NULL;
}

bool ph_3mf_read_part(ph_3mf *package, ph_3mf_part *part) {
    part_reader reader = {.package = package, .part = part};
    part->build = (ph_3mf_object){.id = PH_NONE, .part = part, .name = ""};
    part->meters = 1e-3;
    /* About what they take in the XML. Ordinary files swell less than tenfold, and the others' arrays can grow. */
    size_t size = PH_MIN(part->entry->size, 10 * PH_MIN(part->entry->packed_size, package->zip->bytes.size));
    return ph_build_expect(&package->stock, size / 100, size / 50) &&
           ph_xml_parse(package->import, package->zip, part->entry,
                        &(ph_xml_handler){on_open, on_close, &reader, .forms = forms, .form_count = PH_COUNT(forms),
                                          .run = on_run});
}
