/* From a parsed AMF to the model. Each volume is a part. */
#include "core/formats/amf/document.h"
#include "core/formats/reader.h"

enum { DEEPEST_MIXTURE = 3, MOST_INGREDIENTS = 16 };

typedef struct {
    ph_amf_document document;
    ph_index painted; /* materials' numbers, by their textures */
} amf_scene;

/* By the standard, alpha is transparency, and 0 is opaque. Most programs mean opacity, and write 1. */
static double opacity_of(const ph_amf_color *color) {
    return color->rgba[3] > 0 ? color->rgba[3] : 1;
}

static ph_amf_color material_color(const ph_amf_document *document, ph_bytes id, int depth) {
    const ph_amf_item *material = ph_index_find(&document->materials, id);
    if (!material || material->color.is_given || depth == DEEPEST_MIXTURE)
        return material ? material->color : (ph_amf_color){0};
    ph_amf_color sum = {0};
    double total = 0;
    int count = 0;
    for (const ph_amf_item *part = material->first_child; part && count++ < MOST_INGREDIENTS; part = part->next) {
        ph_amf_color color = material_color(document, part->target, depth + 1);
        if (!color.is_given || !(part->share > 0))
            continue;
        total += part->share;
        for (int i = 0; i < 4; i++)
            sum.rgba[i] += ((i < 3 ? color.rgba[i] : opacity_of(&color)) - sum.rgba[i]) * part->share / total;
    }
    sum.is_given = total > 0;
    return sum;
}

static ph_amf_color volume_color(const ph_amf_document *document, const ph_amf_item *volume) {
    const ph_amf_item *object = volume->parent;
    return volume->color.is_given ? volume->color
           : object->color.is_given
               ? object->color
               : material_color(document, volume->target.size ? volume->target : object->target, 0);
}

static int by_number(const void *number, const void *detail) {
    size_t a = *(const size_t *)number, b = ((const ph_amf_detail *)detail)->number;
    return (a > b) - (a < b);
}

static const ph_amf_detail *detail_of(const ph_amf_document *document, const ph_amf_item *item, double place) {
    static const ph_amf_detail none;
    size_t count = item->details.end - item->details.first, number = place >= 0 && place < PH_NONE ? (size_t)place : 0;
    const ph_amf_detail *found =
        count ? bsearch(&number, document->details.items + item->details.first, count, sizeof none, by_number) : NULL;
    return found ? found : &none;
}

static double *take_layer(ph_import *import, ph_polymesh *mesh, ph_channel channel) {
    ph_layer *layer = &mesh->layers[channel];
    *layer = (ph_layer){.width = ph_channel_width(channel), .rate = PH_PER_CORNER};
    return ph_take_numbers(import, mesh->corners.count * layer->width, &layer->values);
}

/* A triangle's colour goes before a vertex's, and that before the volume's. */
static bool read_corners(const ph_amf_document *document, ph_amf_item *volume, ph_amf_color usual) {
    ph_polymesh *mesh = &volume->mesh;
    bool has_colors = false, has_normals = false;
    for (size_t i = 0; i < mesh->corners.count; i++) {
        const ph_amf_detail *vertex = detail_of(document, volume->parent, mesh->corners.at[i]);
        size_t triangle = i / 3;
        has_colors |= vertex->color.is_given || detail_of(document, volume, (double)triangle)->color.is_given;
        has_normals |= ph_vec3_dot(vertex->normal, vertex->normal) > 0;
    }
    double *colors = NULL, *normals = NULL;
    if ((has_colors && !(colors = take_layer(document->import, mesh, PH_COLORS))) ||
        (has_normals && !(normals = take_layer(document->import, mesh, PH_NORMALS))))
        return false;
    usual = usual.is_given ? usual : (ph_amf_color){{0.7, 0.7, 0.7, 1}, true};
    for (size_t i = 0; (colors || normals) && i < mesh->corners.count; i++) {
        size_t triangle = i / 3;
        const ph_amf_detail *vertex = detail_of(document, volume->parent, mesh->corners.at[i]);
        const ph_amf_color *own = &detail_of(document, volume, (double)triangle)->color;
        own = own->is_given ? own : vertex->color.is_given ? &vertex->color : &usual;
        for (int k = 0; colors && k < 4; k++)
            colors[4 * i + k] = k < 3 ? own->rgba[k] : opacity_of(own);
        if (normals)
            memcpy(normals + 3 * i, &vertex->normal, sizeof vertex->normal);
    }
    return true;
}

static const ph_amf_texture *texture_of(const ph_amf_document *document, uint32_t id) {
    const ph_amf_texture *texture = ph_index_find(&document->textures, (ph_bytes){(const uint8_t *)&id, sizeof id});
    uint64_t area = texture ? (uint64_t)texture->width * texture->height : 0;
    return area && area <= texture->texels.size ? texture : NULL;
}

/* Each channel is a grey picture of its own. */
static bool make_map(const ph_amf_document *document, ph_amf_textures ids, ph_map *map) {
    ph_import *import = document->import;
    const ph_amf_texture *channels[4];
    ph_bitmap bitmap = {0};
    for (int i = 0; i < 4; i++) {
        if (!(channels[i] = texture_of(document, ids.channels[i])))
            continue;
        bitmap =
            (ph_bitmap){PH_MAX(bitmap.width, channels[i]->width), PH_MAX(bitmap.height, channels[i]->height), NULL};
        map->wrap_u = map->wrap_v = channels[i]->is_tiled ? PH_WRAP_REPEAT : PH_WRAP_CLAMP;
    }
    if (!bitmap.width || PH_MAX(bitmap.width, bitmap.height) > import->source->limits.texture_side) {
        ph_warn(import->builder,
                "texture %u is left out, as it is missing, damaged or larger than --max-texture allows",
                ids.channels[0]);
        return true;
    }
    size_t width = bitmap.width, height = bitmap.height;
    if (!ph_import_spend(import, 4 * width * height))
        return false;
    if (!(bitmap.rgba = malloc(4 * width * height)))
        return ph_fail_memory(import->error);
    for (size_t i = 0; i < 4 * width * height; i++) {
        const ph_amf_texture *channel = channels[i % 4];
        size_t x = i / 4 % width, y = height - 1 - i / 4 / width;
        bitmap.rgba[i] =
            channel ? channel->texels.data[y * channel->height / height * channel->width + x * channel->width / width]
                    : 255 * (i % 4 == 3);
    }
    return ph_build_texture(import->builder, bitmap, &map->texture);
}

static bool paint(amf_scene *scene, ph_amf_textures ids, uint32_t *number) {
    ph_import *import = scene->document.import;
    ph_bytes key = {(const uint8_t *)&ids, sizeof ids};
    uint32_t *known = ph_index_find(&scene->painted, key);
    if (!known) {
        ph_material material = ph_plain_material();
        if (!(known = PH_TAKE(import, uint32_t, 1)) || !make_map(&scene->document, ids, &material.maps[PH_MAP_BASE]) ||
            !ph_import_remember(import, &scene->painted, key, known))
            return false;
        material.alpha_mode = texture_of(&scene->document, ids.channels[3]) ? PH_ALPHA_BLEND : PH_ALPHA_OPAQUE;
        if (material.maps[PH_MAP_BASE].texture != PH_NONE && !ph_build_material(import->builder, &material, known))
            return false;
    }
    *number = *known == PH_NO_MATERIAL ? *number : *known;
    return true;
}

static bool read_maps(amf_scene *scene, ph_amf_item *volume) {
    ph_import *import = scene->document.import;
    ph_polymesh *mesh = &volume->mesh;
    uint32_t *materials = NULL;
    double *uvs = NULL;
    for (size_t i = volume->details.first; i < volume->details.end; i++) {
        const ph_amf_detail *detail = &scene->document.details.items[i];
        if (!detail->is_mapped)
            continue;
        if (!uvs) {
            if (!(uvs = take_layer(import, mesh, PH_UVS)) ||
                !(mesh->materials = materials = PH_TAKE(import, uint32_t, mesh->corners.count / 3)))
                return false;
            for (size_t k = 0; k < mesh->corners.count / 3; k++)
                materials[k] = mesh->material;
        }
        memcpy(uvs + 6 * detail->number, detail->uvs, sizeof detail->uvs);
        if (!paint(scene, detail->textures, &materials[detail->number]))
            return false;
    }
    return true;
}

static ph_numbers numbers_of(const ph_amf_document *document, const ph_amf_item *item) {
    size_t count = item->numbers.end - item->numbers.first;
    return (ph_numbers){count ? document->numbers.items + item->numbers.first : NULL, count};
}

static bool read_volume(amf_scene *scene, ph_amf_item *volume) {
    const ph_amf_document *document = &scene->document;
    ph_polymesh *mesh = &volume->mesh;
    *mesh = (ph_polymesh){.points = numbers_of(document, volume->parent),
                          .corners = numbers_of(document, volume),
                          .common_size = 3,
                          .is_srgb = true};
    ph_amf_color color = volume_color(document, volume);
    if (!read_corners(document, volume, color))
        return false;
    ph_layer *colors = &mesh->layers[PH_COLORS];
    if (color.is_given && ph_is_blank_layer(colors))
        *colors = (ph_layer){0};
    ph_material material = ph_plain_material();
    if (color.is_given && !colors->values.count)
        material.base = (ph_color){ph_srgb_to_linear(color.rgba[0]), ph_srgb_to_linear(color.rgba[1]),
                                   ph_srgb_to_linear(color.rgba[2]), (float)opacity_of(&color)};
    material.alpha_mode = material.base.a < 1 || ph_has_alpha(colors) ? PH_ALPHA_BLEND : PH_ALPHA_OPAQUE;
    if (((color.is_given || colors->values.count) &&
         !ph_build_material(document->import->builder, &material, &mesh->material)) ||
        !read_maps(scene, volume))
        return false;
    volume->node.name = volume->node.name.size ? volume->node.name : volume->parent->node.name;
    ph_polymesh_measure(mesh, mesh, &volume->node);
    return true;
}

static ph_amf_item *shown_by(const ph_amf_document *document, const ph_amf_item *instance) {
    ph_amf_item *shape = ph_index_find(&document->shapes, instance->target);
    if (!shape)
        ph_warn(document->import->builder, "object %.*s is left out, as it is not in the file",
                PH_QUOTE(instance->target));
    return shape;
}

static bool measure(void *context, ph_tree_node *node) {
    amf_scene *scene = context;
    ph_amf_item *item = node->content;
    if (item->kind == PH_AMF_VOLUME)
        return read_volume(scene, item);
    size_t count = 1;
    for (const ph_amf_item *child = item->first_child; child; child = child->next)
        count++;
    if (!(node->children = PH_TAKE(scene->document.import, ph_tree_node *, count)))
        return false;
    for (ph_amf_item *child = item->first_child; child; child = child->next)
        if (child->kind != PH_AMF_MATERIAL && !child->is_instanced && !child->is_hidden)
            node->children[node->child_count++] = &child->node;
    ph_amf_item *shape = item->kind == PH_AMF_INSTANCE ? shown_by(&scene->document, item) : NULL;
    if (shape)
        node->children[node->child_count++] = &shape->node;
    return true;
}

static bool place(void *context, const ph_tree_node *node, const ph_mat4 *world) {
    return ph_polymesh_place(((amf_scene *)context)->document.import, node->key.mesh, world);
}

/* An object or a constellation that is in no constellation stands where it is. */
static void mark_instanced(const ph_amf_document *document) {
    for (const ph_amf_item *item = document->root.first_child; item; item = item->next) {
        for (const ph_amf_item *child = item->first_child; child; child = child->next) {
            ph_amf_item *shape = child->kind == PH_AMF_INSTANCE ? shown_by(document, child) : NULL;
            if (shape && shape != item)
                shape->is_instanced = true;
        }
    }
}

bool ph_read_amf(ph_import *import, ph_bytes bytes) {
    amf_scene scene = {.document.import = import};
    ph_amf_item *root = &scene.document.root;
    *root = (ph_amf_item){.kind = PH_AMF_CONSTELLATION, .node = {.matrix = ph_mat4_identity(), .content = root}};
    bool ok = ph_amf_parse(&scene.document, bytes);
    if (ok)
        mark_instanced(&scene.document);
    ok = ok && ph_tree_expand(import, &root->node, &(ph_tree_visitor){measure, place, &scene});
    free(scene.document.numbers.items);
    free(scene.document.details.items);
    return ok;
}
