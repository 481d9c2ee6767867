/* A model's life: made or mapped, shared, saved and released. Saved, it is its own arrays, then its mesh set's and its
 * rig's, then one for each texture. */
#include "core/model/assemble.h"
#include "core/model/mipmaps.h"
#include "core/model/supplements/supplements.h"

#include <stdatomic.h>
#include <string.h>

#define ROW(member) PH_BLOCK_ROW(ph_model, member, free)

static const ph_block_row rows[] = {
    ROW(facts), ROW(warning_text), ROW(materials), ROW(texture_sizes), ROW(names), ROW(nodes),
    ROW(parts), ROW(segments),     ROW(positions), ROW(triangles),     ROW(lines), ROW(points),
};
static const ph_block_layout layout = {rows, PH_COUNT(rows)};

typedef struct {
    ph_model model;
    atomic_size_t references;
    ph_mapped_block block; /* empty if the model was made here */
    ph_texture *textures;
    ph_supplements supplements;
    bool is_repainted; /* it owns only its materials and its meshes */
    struct {
        pthread_mutex_t lock;
        ph_model_state state;
        ph_model *model;
        atomic_size_t bytes;
    } latest;
} counted_model;

ph_model *ph_model_create(void) {
    counted_model *counted = calloc(1, sizeof *counted);
    if (!counted)
        return NULL;
    atomic_init(&counted->references, 1);
    pthread_mutex_init(&counted->latest.lock, NULL);
    ph_supplements_init(&counted->supplements);
    counted->model.supplements = &counted->supplements;
    return &counted->model;
}

static size_t texture_bytes(ph_texture texture) {
    return ph_texture_lay_out(&texture) * sizeof *texture.texels;
}

/* All but their texels. */
static bool lay_out_textures(counted_model *counted) {
    ph_model *model = &counted->model;
    if (!(counted->textures = calloc(model->texture_sizes.count + 1, sizeof *counted->textures)))
        return false;
    for (size_t i = 0; i < model->texture_sizes.count; i++) {
        ph_texture_size size = model->texture_sizes.items[i];
        counted->textures[i] = (ph_texture){.width = size.width, .height = size.height};
        (void)ph_texture_lay_out(&counted->textures[i]);
    }
    model->appearance = (ph_appearance){model->materials.items, counted->textures, model->materials.count,
                                        model->texture_sizes.count, model->facts.items->has_vertex_colors};
    return true;
}

bool ph_model_take_textures(ph_model *model, ph_raw_model *raw) {
    counted_model *counted = (counted_model *)model;
    ph_texture_size *sizes = calloc(raw->texture_count + 1, sizeof *sizes);
    model->texture_sizes.items = sizes;
    model->texture_sizes.count = raw->texture_count;
    for (size_t i = 0; sizes && i < raw->texture_count; i++)
        sizes[i] = (ph_texture_size){raw->textures[i].width, raw->textures[i].height};
    if (!sizes || !lay_out_textures(counted))
        return false;
    for (size_t i = 0; i < raw->texture_count; i++) {
        counted->textures[i].texels = (const uint32_t *)raw->textures[i].rgba;
        raw->textures[i].rgba = NULL;
    }
    return true;
}

void ph_model_describe(ph_model *model) {
    const ph_model_facts *facts = model->facts.items;
    ph_counts counts = model->segments.items[model->segments.count - 1].first;
    model->vertex_count = counts.vertices;
    model->triangle_count = counts.triangles;
    model->line_count = counts.lines;
    model->point_count = counts.points;
    model->instance_count = 0;
    for (size_t i = 0; i < model->parts.count; i++)
        model->instance_count += model->parts.items[i].mesh != PH_MERGED_MESH;
    model->extent = facts->extent;
    model->format = facts->format;
    model->unit = facts->unit;
    model->up = facts->up;
    model->warnings = model->warning_text.items;
    model->warning_count = 0;
    for (size_t i = 0; i < model->warning_text.count; i++)
        model->warning_count += !model->warnings[i];
    memcpy(model->sha256, facts->hashes.sha256, PH_SHA256_BYTES);
    memcpy(model->identity, facts->hashes.identity, PH_SHA256_BYTES);
}

void ph_model_set_hashes(ph_model *model, const ph_model_hashes *hashes) {
    ((ph_model_facts *)model->facts.items)->hashes = *hashes;
    ph_model_describe(model);
}

static size_t first_rig_array(void) {
    return layout.count + ph_mesh_set_layout.count;
}

static size_t first_texture_array(void) {
    return first_rig_array() + ph_rig_layout.count;
}

bool ph_model_save(const ph_model *model, int descriptor) {
    size_t count = first_texture_array() + model->appearance.texture_count;
    ph_bytes *arrays = calloc(count, sizeof *arrays);
    if (!arrays)
        return false;
    ph_block_list(layout, model, arrays);
    ph_block_list(ph_mesh_set_layout, &model->mesh_set, arrays + layout.count);
    ph_block_list(ph_rig_layout, &model->rig, arrays + first_rig_array());
    for (size_t i = 0; i < model->appearance.texture_count; i++) {
        const ph_texture *texture = &model->appearance.textures[i];
        arrays[first_texture_array() + i] = (ph_bytes){(const uint8_t *)texture->texels, texture_bytes(*texture)};
    }
    bool saved = ph_block_save(descriptor, arrays, count);
    free(arrays);
    return saved;
}

static size_t own_array_bytes(const ph_model *model) {
    return ((const counted_model *)model)->is_repainted
               ? model->materials.count * sizeof(ph_material)
               : ph_block_size(layout, model) + ph_block_size(ph_mesh_set_layout, &model->mesh_set) +
                     ph_block_size(ph_rig_layout, &model->rig);
}

size_t ph_model_size(const ph_model *model) {
    size_t size = sizeof(counted_model) + own_array_bytes(model) + model->supplements->bytes +
                  ((const counted_model *)model)->latest.bytes;
    for (size_t i = 0; i < model->appearance.texture_count; i++)
        size += texture_bytes(model->appearance.textures[i]);
    return size;
}

static bool assign_texels(counted_model *counted) {
    bool sound = true;
    for (size_t i = 0; i < counted->model.texture_sizes.count; i++) {
        ph_bytes array = counted->block.arrays[first_texture_array() + i];
        counted->textures[i].texels = (const uint32_t *)array.data;
        sound &= array.size && array.size == texture_bytes(counted->textures[i]);
    }
    return sound;
}

static bool read_block(counted_model *counted, ph_error *error) {
    ph_model *model = &counted->model;
    ph_mesh_set *set = &model->mesh_set;
    const ph_mapped_block *block = &counted->block;
    if (block->count < first_texture_array() || !ph_block_assign(layout, model, block->arrays) ||
        !ph_block_assign(ph_mesh_set_layout, set, block->arrays + layout.count) ||
        !ph_block_assign(ph_rig_layout, &model->rig, block->arrays + first_rig_array()) ||
        block->count != first_texture_array() + model->texture_sizes.count || !ph_model_adds_up(model))
        return ph_fail_block(error, "is damaged");
    if (!lay_out_textures(counted) || !(set->meshes = calloc(set->records.count, sizeof *set->meshes)))
        return ph_fail_memory(error);
    ph_mesh_set_describe(set, model->appearance, set->meshes);
    ph_model_describe(model);
    return (assign_texels(counted) && ph_model_is_sound(model, block)) || ph_fail_block(error, "is damaged");
}

static ph_model *open_model(int descriptor, bool is_fresh, ph_error *error) {
    counted_model *counted = (counted_model *)ph_model_create();
    if (!counted) {
        (void)ph_fail_memory(error);
        return NULL;
    }
    if (ph_block_map(descriptor, &counted->block, error) &&
        (is_fresh || ph_block_is_intact(&counted->block) || ph_fail_block(error, "is damaged")) &&
        read_block(counted, error))
        return &counted->model;
    ph_model_release(&counted->model);
    return NULL;
}

ph_model *ph_model_open(int descriptor, ph_error *error) {
    return open_model(descriptor, false, error);
}

ph_model *ph_model_open_fresh(int descriptor, ph_error *error) {
    return open_model(descriptor, true, error);
}

static void *copy_into(ph_arena *arena, const void *bytes, size_t size) {
    void *copy = PH_NEW(arena, uint8_t, size);
    return copy && size ? memcpy(copy, bytes, size) : copy;
}

static const ph_mesh *copy_mesh(const ph_model *model, ph_arena *arena) {
    ph_appearance appearance = model->appearance;
    appearance.materials = copy_into(arena, appearance.materials, appearance.material_count * sizeof(ph_material));
    ph_bytes *arrays = PH_NEW(arena, ph_bytes, ph_mesh_set_layout.count);
    ph_mesh *meshes = PH_NEW(arena, ph_mesh, model->mesh_set.records.count);
    if (!appearance.materials || !arrays || !meshes)
        return NULL;
    ph_block_list(ph_mesh_set_layout, &model->mesh_set, arrays);
    for (size_t i = 0; i < ph_mesh_set_layout.count; i++)
        if (!(arrays[i].data = copy_into(arena, arrays[i].data, arrays[i].size)))
            return NULL;
    ph_mesh_set copy = {0};
    (void)ph_block_assign(ph_mesh_set_layout, &copy, arrays);
    ph_mesh_set_describe(&copy, appearance, meshes);
    return &meshes[PH_MERGED_MESH];
}

const ph_mesh *ph_model_move_mesh(ph_model *model, ph_arena *arena) {
    const ph_mesh *mesh = copy_mesh(model, arena);
    ph_model_release(model);
    return mesh;
}

ph_model *ph_model_repaint(const ph_model *model, ph_material *materials) {
    ph_mesh *meshes = materials ? calloc(model->mesh_set.records.count, sizeof *meshes) : NULL;
    counted_model *counted = meshes ? (counted_model *)ph_model_create() : NULL;
    if (!counted) {
        free(materials);
        free(meshes);
        return NULL;
    }
    ph_model *own = &counted->model;
    *own = *model;
    own->supplements = &counted->supplements;
    own->appearance.materials = own->materials.items = materials;
    own->mesh_set.meshes = meshes;
    own->rig = (ph_rig){.lights = model->rig.lights, .cameras = model->rig.cameras};
    ph_mesh_set_describe(&own->mesh_set, own->appearance, meshes);
    counted->is_repainted = true;
    return own;
}

ph_model *ph_model_recall(const ph_model *model, ph_model_state state) {
    counted_model *counted = (counted_model *)model;
    pthread_mutex_lock(&counted->latest.lock);
    ph_model_state kept = counted->latest.state;
    bool is_kept = counted->latest.model && kept.clip == state.clip && kept.variant == state.variant &&
                   kept.seconds == state.seconds;
    ph_model *result = is_kept ? ph_model_retain(counted->latest.model) : NULL;
    pthread_mutex_unlock(&counted->latest.lock);
    return result;
}

void ph_model_remember(const ph_model *model, ph_model_state state, ph_model *result) {
    counted_model *counted = (counted_model *)model;
    pthread_mutex_lock(&counted->latest.lock);
    ph_model *before = counted->latest.model;
    counted->latest.state = state;
    counted->latest.model = ph_model_retain(result);
    counted->latest.bytes = own_array_bytes(result);
    pthread_mutex_unlock(&counted->latest.lock);
    ph_model_release(before);
}

ph_model *ph_model_retain(ph_model *model) {
    atomic_fetch_add(&((counted_model *)model)->references, 1);
    return model;
}

void ph_model_release(ph_model *model) {
    counted_model *counted = (counted_model *)model;
    if (!model || atomic_fetch_sub(&counted->references, 1) > 1)
        return;
    ph_model_release(counted->latest.model);
    pthread_mutex_destroy(&counted->latest.lock);
    if (counted->is_repainted) {
        free((void *)model->materials.items);
    } else if (!counted->block.mapping.data) {
        for (size_t i = 0; counted->textures && i < model->appearance.texture_count; i++)
            free((void *)counted->textures[i].texels);
        ph_block_release(layout, model);
        ph_block_release(ph_rig_layout, &model->rig);
        ph_block_release(ph_mesh_set_layout, &model->mesh_set);
    }
    ph_supplements_release(&counted->supplements);
    ph_block_unmap(&counted->block);
    free(model->mesh_set.meshes);
    free(counted->textures);
    free(counted);
}
