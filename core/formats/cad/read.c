/* Builds the model from the plug-in's scene. */
#include "core/formats/cad/cad.h"
#include "core/formats/cad/library.h"
#include "core/formats/files.h"
#include "core/formats/tree.h"

#include <string.h>

typedef struct {
    ph_import *import;
    const ph_cad_scene *scene;
    ph_tree_node *nodes;
    uint32_t *materials; /* of each colour */
    bool has_failed;     /* in a call from the plug-in, and the import's error says why */
} cad_reader;

static void warn(void *context, const char *text) {
    cad_reader *reader = context;
    ph_warn(reader->import->builder, "%s", text);
}

static void fail(void *context, const char *damage) {
    cad_reader *reader = context;
    if (!reader->has_failed)
        (void)(damage ? ph_damaged(reader->import, "%.400s", damage) : ph_fail_memory(reader->import->error));
    reader->has_failed = true;
}

static bool find_file(void *context, const char *name, ph_cad_file *out) {
    cad_reader *reader = context;
    ph_file file;
    reader->has_failed = reader->has_failed || !ph_find_file(reader->import, NULL, name, &file);
    if (reader->has_failed)
        return false;
    if (!file.path)
        ph_warn(reader->import->builder, "the component in %.150s is left out: that file %s", name,
                ph_missing_advice(reader->import));
    *out = (ph_cad_file){file.bytes.data, file.bytes.size};
    return file.path;
}

static bool allows(void *context, double vertices, double primitives) {
    cad_reader *reader = context;
    reader->has_failed = reader->has_failed || !ph_build_allows(reader->import->builder, vertices, primitives);
    return !reader->has_failed;
}

static bool measure_node(void *context, ph_tree_node *tree) {
    cad_reader *reader = context;
    const ph_cad_node *node = &reader->scene->nodes[tree - reader->nodes];
    tree->matrix = ph_mat4_identity();
    memcpy(tree->matrix.m, node->matrix, sizeof node->matrix);
    tree->name = ph_bytes_of(node->name);
    if (node->body != PH_CAD_NONE) {
        const ph_cad_body *body = &reader->scene->bodies[node->body];
        for (const ph_cad_patch *patch = body->patches; patch < body->patches + body->patch_count; patch++) {
            tree->vertices += (double)patch->vertex_count;
            tree->primitives += (double)(patch->normals ? patch->triangle_count : patch->vertex_count - 1);
        }
        tree->is_part = tree->primitives > 0;
        tree->key.mesh = body;
        tree->key.look = node->color;
    }
    if (!(tree->children = PH_TAKE(reader->import, ph_tree_node *, node->child_count)))
        return false;
    for (; tree->child_count < node->child_count; tree->child_count++)
        tree->children[tree->child_count] = &reader->nodes[node->children[tree->child_count]];
    return true;
}

static bool place_face(ph_builder *builder, const ph_cad_patch *face, const ph_mat4 *world, uint32_t material) {
    uint32_t first = (uint32_t)(builder->raw.vertex_count - face->vertex_count);
    float *normals = ph_build_vertex_values(builder, PH_NORMALS, face->vertex_count);
    float *surfaces = normals ? ph_build_vertex_values(builder, PH_SURFACES, face->vertex_count) : NULL;
    uint32_t *corners = surfaces ? ph_build_triangles(builder, face->triangle_count, material) : NULL;
    if (!corners)
        return false;
    for (size_t i = 0; i < face->vertex_count; i++)
        surfaces[i] = (float)face->surface;
    ph_mat4 for_normals = ph_mat4_for_normals(*world);
    for (size_t i = 0; i < 3 * face->vertex_count; i += 3)
        ph_place_direction(&for_normals, (ph_vec3){face->normals[i], face->normals[i + 1], face->normals[i + 2]},
                           normals + i);
    bool is_mirrored = ph_mat4_mirrors(world);
    for (size_t i = 0; i < 3 * face->triangle_count; i += 3) {
        corners[i] = first + face->corners[i];
        corners[i + 1] = first + face->corners[i + 1 + is_mirrored];
        corners[i + 2] = first + face->corners[i + 2 - is_mirrored];
    }
    return true;
}

static bool place_patch(ph_builder *builder, const ph_cad_patch *patch, const ph_mat4 *world, uint32_t material) {
    uint32_t first = (uint32_t)builder->raw.vertex_count;
    ph_vec3 *positions = ph_build_vertices(builder, patch->vertex_count);
    if (!positions)
        return false;
    for (size_t i = 0; i < patch->vertex_count; i++) {
        const double *given = patch->positions + 3 * i;
        positions[i] = ph_mat4_point(world, (ph_vec3){given[0], given[1], given[2]});
    }
    if (patch->normals)
        return place_face(builder, patch, world, material);
    for (uint32_t i = 1; i < patch->vertex_count; i++)
        if (!ph_build_line(builder, first + i - 1, first + i, material))
            return false;
    return true;
}

static bool place_node(void *context, const ph_tree_node *tree, const ph_mat4 *world) {
    cad_reader *reader = context;
    const ph_cad_node *node = &reader->scene->nodes[tree - reader->nodes];
    const ph_cad_body *body = &reader->scene->bodies[node->body];
    for (const ph_cad_patch *patch = body->patches; patch < body->patches + body->patch_count; patch++) {
        uint32_t color = patch->color == PH_CAD_NONE ? node->color : patch->color;
        if (!place_patch(reader->import->builder, patch, world,
                         color == PH_CAD_NONE ? PH_NO_MATERIAL : reader->materials[color]))
            return false;
    }
    return true;
}

static bool add_materials(cad_reader *reader) {
    if (!(reader->materials = PH_TAKE(reader->import, uint32_t, reader->scene->color_count)))
        return false;
    for (size_t i = 0; i < reader->scene->color_count; i++) {
        const float *color = reader->scene->colors + 4 * i;
        ph_material material = ph_plain_material();
        material.base = (ph_color){color[0], color[1], color[2], color[3]};
        material.alpha_mode = color[3] < 1 ? PH_ALPHA_BLEND : PH_ALPHA_OPAQUE;
        if (!ph_build_material(reader->import->builder, &material, &reader->materials[i]))
            return false;
    }
    return true;
}

static bool build_scene(cad_reader *reader) {
    size_t count = reader->scene->node_count;
    ph_import_unit(reader->import, reader->scene->unit_meters);
    return add_materials(reader) && (reader->nodes = PH_TAKE(reader->import, ph_tree_node, count)) &&
           ph_tree_expand(reader->import, &reader->nodes[count - 1],
                          &(ph_tree_visitor){measure_node, place_node, reader});
}

static bool read_with_plugin(ph_import *import, ph_cad_format format, ph_bytes bytes) {
    const ph_cad_plugin *plugin = ph_cad_loaded(import->error);
    if (!plugin)
        return false;
    cad_reader reader = {.import = import};
    ph_cad_host host = {&reader, warn, fail, find_file, allows, ph_worker_threads(import->source->worker)};
    ph_cad_scene *scene = plugin->read(format, (ph_cad_file){bytes.data, bytes.size}, &host);
    reader.scene = scene;
    bool ok = scene && !reader.has_failed && build_scene(&reader);
    plugin->release(scene);
    return ok;
}

/* OpenCASCADE would draw what there is of a file that is cut short. */
bool ph_read_step(ph_import *import, ph_bytes bytes) {
    if (!memmem(bytes.data, bytes.size, "END-ISO-10303-21", 16))
        return ph_damaged(import, "byte %zu: the file ends with no END-ISO-10303-21; it is cut short", bytes.size);
    return read_with_plugin(import, PH_CAD_STEP, bytes);
}

/* The last line counts the lines of each section: "S      1G      4D     26P     13", then "T      1" at column 73. */
static bool has_terminate_section(ph_bytes bytes) {
    enum { REACH = 1024, SECTION_AT = 72 };
    for (size_t i = bytes.size - PH_MIN(bytes.size, REACH); i + SECTION_AT < bytes.size; i++)
        if (bytes.data[i] == 'S' && bytes.data[i + 8] == 'G' && bytes.data[i + SECTION_AT] == 'T')
            return true;
    return false;
}

bool ph_read_iges(ph_import *import, ph_bytes bytes) {
    if (!has_terminate_section(bytes))
        return ph_damaged(import, "byte %zu: the file ends with no terminate section; it is cut short", bytes.size);
    return read_with_plugin(import, PH_CAD_IGES, bytes);
}
