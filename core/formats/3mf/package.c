/* 3MF: finding the root part, and expanding its build. */
#include "core/formats/3mf/package.h"

#include "core/formats/files.h"
#include "core/formats/gcode/gcode.h"
#include "core/formats/reader.h"

#include <string.h>

/* Each reference is a node with the object as its content. All that name one object share its children. */
typedef struct {
    ph_tree_node tree;
    const ph_3mf_object *object;
    const ph_3mf_volume *volume; /* what the slicer says of it, if anything */
    uint32_t extruder;
} use;

typedef struct {
    ph_3mf package;
    ph_3mf_part *root;
    ph_archive_entry *root_entry;
    ph_index children; /* the first use of each object, by the object's address */
} package_reader;

static ph_archive_entry *first_model_part(const ph_archive *zip) {
    ph_archive_entry *entry = ph_archive_find(zip, "3D/3dmodel.model");
    for (size_t i = 0; !entry && i < zip->count; i++)
        if (strcasecmp(ph_path_ending(zip->entries[i].path), "model") == 0 &&
            (ph_archive_find(zip, "_rels/.rels") ||
             strcasecmp(ph_path_name(zip->entries[i].path), "3dmodel.model") == 0))
            entry = &zip->entries[i];
    return entry;
}

bool ph_is_3mf(const ph_container *container) {
    if (first_model_part(container->zip))
        return true;
    for (size_t i = 0; i < container->zip->count; i++)
        if (strncasecmp(container->zip->entries[i].path, "3D/", 3) == 0)
            return ph_archive_find(container->zip, "_rels/.rels");
    return false;
}

static bool find_part(ph_3mf *package, const char *name, ph_archive_entry **entry) {
    ph_path path = {""};
    *entry = ph_path_add(&path, name) ? ph_archive_find(package->zip, path.text) : NULL;
    if (!*entry)
        *entry = ph_archive_find(package->zip, ph_path_unescape(path.text).text);
    return *entry || ph_damaged(package->import, "the part %.200s is not in the package", name);
}

static bool on_relationship(void *context, const char *name, const char **attributes) {
    package_reader *reader = context;
    ph_archive_entry *entry;
    if (strcmp(name, "Relationship") == 0 &&
        strcmp(ph_path_name(ph_xml_attribute(attributes, "type")), "3dmodel") == 0 &&
        find_part(&reader->package, ph_xml_attribute(attributes, "target"), &entry))
        reader->root_entry = entry;
    return true;
}

static bool load_part(ph_3mf *package, const ph_archive_entry *entry, ph_3mf_part **part) {
    if ((*part = ph_index_find(&package->parts, ph_bytes_of(entry->path))))
        return true;
    if (!(*part = PH_TAKE(package->import, ph_3mf_part, 1)))
        return false;
    (*part)->entry = entry;
    return ph_import_remember(package->import, &package->parts, ph_bytes_of(entry->path), *part) &&
           ph_3mf_read_part(package, *part);
}

/* What the slicer shows, if it can. PrusaSlicer's volumes are one part together, so theirs is the last resort. */
static const char *name_of(const ph_3mf_object *object, const ph_3mf_volume *volume) {
    if (volume && volume->name && *volume->name)
        return volume->name;
    for (; volume && !*object->name; volume = volume->next_run)
        if (volume->name && *volume->name && !volume->is_aid)
            return volume->name;
    return object->name;
}

static use *new_use(ph_3mf *package, const use *parent, const ph_3mf_object *object, ph_mat4 matrix) {
    use *own = PH_TAKE(package->import, use, 1);
    if (!own)
        return NULL;
    uint32_t owner = parent->object->id;
    const ph_3mf_volume *volume = owner == PH_NONE ? ph_3mf_volume_of(package, object->id, PH_NONE)
                                                   : ph_3mf_volume_of(package, owner, object->id);
    /* PrusaSlicer writes a copy as an object whose one component is the original. */
    if (!volume && object->part == parent->object->part && !parent->volume)
        volume = ph_3mf_volume_of(package, object->id, PH_NONE);
    double scale = object->part->meters / parent->object->part->meters;
    *own = (use){{.matrix = ph_mat4_mul(matrix, ph_mat4_scaling((ph_vec3){scale, scale, scale})),
                  .content = own,
                  .name = ph_bytes_of(name_of(object, volume))},
                 object,
                 volume,
                 volume && volume->extruder ? volume->extruder : parent->extruder};
    return own;
}

static void warn_of_aids(ph_3mf *package) {
    ph_warn(package->import->builder, "the slicer's modifiers, negative volumes and support markers are not drawn");
}

static bool add_child(ph_3mf *package, use *parent, ph_3mf_reference reference) {
    ph_3mf_part *part = parent->object->part;
    ph_archive_entry *entry;
    if (*reference.path && (!find_part(package, reference.path, &entry) || !load_part(package, entry, &part)))
        return false;
    const ph_3mf_object *object = ph_index_find(&part->objects, ph_3mf_key(&reference.object, 1));
    if (!object)
        return ph_damaged(package->import, "object %u is used, but %.200s has none of that id", reference.object,
                          part->entry->path);
    use *child = new_use(package, parent, object, reference.matrix);
    if (child && child->volume && child->volume->is_aid)
        warn_of_aids(package);
    else if (child)
        parent->tree.children[parent->tree.child_count++] = &child->tree;
    return child;
}

static bool measure_use(void *context, ph_tree_node *tree) {
    package_reader *reader = context;
    ph_3mf *package = &reader->package;
    use *own = tree->content;
    const ph_3mf_object *object = own->object;
    tree->primitives = (double)object->triangle_count;
    tree->vertices = object->triangle_count ? (double)object->vertex_count : 0;
    tree->is_part = object->triangle_count;
    tree->key.mesh = own->volume && own->volume->next_run ? NULL : object;
    tree->key.look = own->extruder;
    if (!object->component_count)
        return true;
    uintptr_t address = (uintptr_t)object;
    ph_bytes key = {(const uint8_t *)&address, sizeof address};
    const use *first = ph_index_find(&reader->children, key);
    if (first) {
        tree->children = first->tree.children;
        tree->child_count = first->tree.child_count;
        return true;
    }
    if (!(tree->children = PH_TAKE(package->import, ph_tree_node *, object->component_count)))
        return false;
    for (size_t i = 0; i < object->component_count; i++)
        if (!add_child(package, own, package->references.items[object->first_component + i]))
            return false;
    return ph_import_remember(package->import, &reader->children, key, own);
}

/* An object on its way into the model. */
typedef struct {
    const uint32_t *triangles;
    uint32_t first_vertex;
    int second, third; /* the order of corners, which a mirror swaps */
} placing;

static bool place_triangles(ph_3mf *package, const placing *from, size_t first, size_t end,
                            const ph_3mf_appearance *appearance, uint32_t extruder) {
    ph_builder *builder = package->import->builder;
    uint32_t filament = package->filaments[appearance->extruder ? appearance->extruder : extruder];
    uint32_t material = appearance->material ? appearance->material : filament;
    const int order[3] = {0, from->second, from->third};
    if ((appearance->values[0] & appearance->values[1] & appearance->values[2]) == PH_NONE) {
        uint32_t *out = ph_build_triangles(builder, end - first, material);
        for (const uint32_t *in = from->triangles + 3 * first; out && in < from->triangles + 3 * end; in += 3)
            for (int k = 0; k < 3; k++)
                *out++ = from->first_vertex + in[order[k]];
        return out;
    }
    for (size_t i = first; i < end; i++) {
        ph_corner corners[3];
        for (int k = 0; k < 3; k++) {
            corners[k] = ph_plain_corner(from->first_vertex + from->triangles[3 * i + order[k]]);
            corners[k].values[appearance->channel] = appearance->values[order[k]];
        }
        if (!ph_build_polygon(builder, corners, 3, material))
            return false;
    }
    return true;
}

/* Piece by piece, each within one stretch, and within or without one of the slicer's runs. */
static bool place_stretches(ph_3mf *package, const use *own, const placing *from) {
    const ph_3mf_object *object = own->object;
    const ph_3mf_stretch *stretch = package->stretches.items + object->first_stretch;
    const ph_3mf_stretch *last = stretch + object->stretch_count - 1;
    const ph_3mf_volume *run = own->volume ? own->volume->next_run : NULL;
    for (size_t first = 0, end; first < object->triangle_count; first = end) {
        while (stretch < last && stretch[1].first_triangle <= first)
            stretch++;
        while (run && run->last_triangle < first)
            run = run->next_run;
        bool is_in_run = run && run->first_triangle <= first;
        end = stretch < last ? stretch[1].first_triangle : object->triangle_count;
        if (run)
            end = PH_MIN(end, is_in_run ? (size_t)run->last_triangle + 1 : run->first_triangle);
        if (is_in_run && run->is_aid)
            warn_of_aids(package);
        else if (!place_triangles(package, from, first, end, &stretch->appearance,
                                  is_in_run && run->extruder ? run->extruder : own->extruder))
            return false;
    }
    return true;
}

static bool place_use(void *context, const ph_tree_node *tree, const ph_mat4 *world) {
    ph_3mf *package = &((package_reader *)context)->package;
    ph_builder *builder = package->import->builder;
    const use *own = tree->content;
    const ph_3mf_object *object = own->object;
    const ph_raw_model *stock = &package->stock.raw;
    bool is_mirrored = ph_mat4_mirrors(world);
    placing from = {stock->triangles + 3 * object->first_triangle, (uint32_t)builder->raw.vertex_count, 1 + is_mirrored,
                    2 - is_mirrored};
    ph_vec3 *positions = ph_build_vertices(builder, object->vertex_count);
    if (!positions)
        return false;
    for (size_t i = 0; i < object->vertex_count; i++)
        positions[i] = ph_mat4_affine_point(world, stock->positions[object->first_vertex + i]);
    return place_stretches(package, own, &from);
}

static void warn_of_paint(const ph_3mf *package) {
    uint32_t any_filament = 0;
    for (size_t i = 0; i < PH_COUNT(package->filaments); i++)
        any_filament |= package->filaments[i];
    if (package->has_paint && !any_filament)
        ph_warn(package->import->builder, "the slicer's painting is not drawn, since the file has no filament colours");
    else if (package->has_split_paint)
        ph_warn(package->import->builder, "triangles that are painted in several filaments are drawn in the main one");
}

/* With nothing in the build, each object that has a mesh, where it lies. */
static bool build_all(ph_3mf *package, ph_3mf_object *build) {
    build->first_component = package->references.count;
    for (size_t i = 0; i < package->objects.count; i++) {
        ph_3mf_reference item = {ph_mat4_identity(), "", package->objects.items[i]->id};
        if (package->objects.items[i]->triangle_count && !PH_APPEND(package->import, &package->references, &item))
            return false;
    }
    build->component_count = package->references.count - build->first_component;
    if (build->component_count)
        ph_warn(package->import->builder, "the build is empty, so every mesh is drawn");
    return true;
}

/* What Bambu Studio and OrcaSlicer send to a printer has G-code for each plate, and no mesh. */
static bool read_sliced_plate(ph_3mf *package) {
    ph_import *import = package->import;
    ph_archive_entry *plate = NULL;
    for (ph_archive_entry *entry = package->zip->entries; entry < package->zip->entries + package->zip->count;
         entry++) {
        if (strcasecmp(ph_path_ending(entry->path), "gcode") != 0)
            continue;
        if (plate)
            ph_warn(import->builder, "of the sliced plates, only %.200s is drawn", plate->path);
        plate = plate ? plate : entry;
    }
    return !plate || (ph_archive_read(import, package->zip, plate) &&
                      (ph_read_gcode(import, plate->content) || ph_import_blame(import, plate->path)));
}

static bool read_package(package_reader *reader) {
    ph_3mf *package = &reader->package;
    ph_import *import = package->import;
    const ph_archive_entry *relationships = ph_archive_find(package->zip, "_rels/.rels");
    if (relationships &&
        !ph_xml_parse(import, package->zip, relationships,
                      &(ph_xml_handler){.open = on_relationship, .context = reader}) &&
        !ph_import_forgive(import, "the list of parts"))
        return false;
    if (!reader->root_entry)
        return ph_damaged(import, "the package names no model part");
    if (!load_part(package, reader->root_entry, &reader->root) || !ph_3mf_read_project(package))
        return false;
    warn_of_paint(package);
    ph_import_unit(import, reader->root->meters);
    ph_3mf_object *build = &reader->root->build;
    use top = {{.matrix = ph_mat4_identity(), .content = &top}, build, NULL, 1};
    if (!package->stock.raw.triangle_count && !package->references.count)
        return read_sliced_plate(package);
    return (build->component_count || build_all(package, build)) &&
           ph_tree_expand(import, &top.tree, &(ph_tree_visitor){measure_use, place_use, reader});
}

bool ph_read_3mf(ph_import *import) {
    ph_archive *zip = import->container->zip;
    package_reader reader = {.package = {.import = import, .zip = zip}, .root_entry = first_model_part(zip)};
    ph_build_start_piece(&reader.package.stock, &import->source->limits, import->error);
    bool ok = read_package(&reader);
    ph_build_release(&reader.package.stock);
    free(reader.package.stretches.items);
    free(reader.package.references.items);
    free(reader.package.properties.items);
    free(reader.package.objects.items);
    return ok;
}
