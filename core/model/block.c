#include "core/model/block.h"

#include "core/base/pages.h"
#include "core/model/box_tree.h"

#include <errno.h>
#include <isa-l/crc64.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAGIC "pinhole"

enum { ALIGNMENT = 64 };

typedef struct {
    ph_model model;
    atomic_size_t references;
} counted_model;

typedef struct {
    const uint8_t *base; /* NULL while only measuring */
    size_t size;
} layout;

static const void *place(layout *block, size_t count, size_t item_size) {
    const void *start = block->base ? block->base + block->size : NULL;
    block->size += (count * item_size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    return start;
}

#define PLACE(array, count) (model->array = place(&block, count, sizeof *model->array))

/* What every frame reads comes first. Returns the block's size. */
static size_t place_arrays(ph_model *model, const ph_block_header *header, const uint8_t *base) {
    layout block = {base, 0};
    size_t slots = model->cluster_count * PH_CLUSTER_VERTICES;
    place(&block, 1, sizeof *header);
    PLACE(warnings, header->warning_bytes);
    PLACE(materials, model->material_count);
    PLACE(textures, model->texture_count);
    PLACE(boxes, ph_box_tree_size(ph_model_tree(model)));
    PLACE(clusters, model->cluster_count);
    PLACE(cluster_triangles, model->cluster_count * PH_CLUSTER_TRIANGLES);
    PLACE(cluster_vertices, slots);
    if (header->has_attributes)
        PLACE(attributes, slots);
    if (header->has_extra_attributes)
        PLACE(extra_attributes, slots);
    PLACE(point_vertices, model->point_count);
    PLACE(line_vertices, 2 * model->line_count);
    PLACE(texels, header->texel_count);
    PLACE(triangle_numbers, model->cluster_count * PH_CLUSTER_TRIANGLES);
    PLACE(fine_normals, slots);
    PLACE(cluster_edges, model->cluster_count);
    PLACE(edge_words, header->edge_word_count);
    PLACE(positions, model->vertex_count);
    PLACE(triangles, 3 * model->triangle_count);
    PLACE(lines, 2 * model->line_count);
    PLACE(points, model->point_count);
    return block.size + ALIGNMENT; /* so that a wide load at the end of any array stays inside */
}

static ph_model describe(const ph_block_header *header, const uint8_t *base) {
    ph_model model = {
        .vertex_count = header->vertex_count,
        .triangle_count = header->triangle_count,
        .line_count = header->line_count,
        .point_count = header->point_count,
        .bounds = header->bounds,
        .centre = header->centre,
        .scale = header->scale,
        .radius = header->radius,
        .cluster_count = header->cluster_count,
        .has_vertex_colors = header->has_vertex_colors,
        .material_count = header->material_count,
        .texture_count = header->texture_count,
        .format = header->format,
        .unit = header->unit,
        .up = header->up % PH_UP_COUNT,
        .part_count = header->part_count,
        .warning_count = header->warning_count,
    };
    memcpy(model.sha256, header->hashes.sha256, PH_SHA256_BYTES);
    memcpy(model.identity, header->hashes.identity, PH_SHA256_BYTES);
    size_t size = place_arrays(&model, header, base);
    model.block = (ph_bytes){base, size};
    return model;
}

/* Takes over a mapping, or a failure to make one. */
static ph_model *adopt(void *base, size_t size, ph_error *error) {
    counted_model *counted = base ? malloc(sizeof *counted) : NULL;
    if (!counted) {
        if (base)
            munmap(base, size);
        (void)ph_fail_memory(error);
        return NULL;
    }
    counted->model = describe(base, base);
    atomic_init(&counted->references, 1);
    return &counted->model;
}

ph_model *ph_block_create(const ph_block_header *header, ph_error *error) {
    size_t size = describe(header, NULL).block.size;
    ph_block_header *base = ph_map_zeroes(size);
    if (base) {
        *base = *header;
        memcpy(base->magic, MAGIC, sizeof MAGIC);
        base->version = PH_BLOCK_VERSION;
    }
    return adopt(base, size, error);
}

void ph_block_drop_pages(const ph_model *model) {
    if (model->block.size > PH_CHECK_STEP)
        (void)madvise((void *)model->block.data, model->block.size, MADV_DONTNEED);
}

static uint64_t checksum(const ph_model *model, bool from_file) {
    uint64_t sum = 0;
    for (size_t at = sizeof sum; at < model->block.size; at += PH_CHECK_STEP) {
        sum = crc64_ecma_refl(sum, model->block.data + at, PH_MIN(model->block.size - at, PH_CHECK_STEP));
        if (from_file)
            ph_block_drop_pages(model);
    }
    return sum;
}

void ph_block_seal(ph_model *model) {
    ((ph_block_header *)model->block.data)->checksum = checksum(model, false);
}

/* Counts this small can't overflow the block's size. */
static bool counts_are_modest(const ph_block_header *header) {
    uint64_t indexed = header->vertex_count | header->triangle_count | header->line_count | header->point_count |
                       header->cluster_count | header->material_count | header->texture_count | header->warning_bytes;
    return indexed <= UINT32_MAX && (header->texel_count | header->edge_word_count) < (uint64_t)1 << 48;
}

static ph_model *refuse(ph_error *error, const char *why) {
    ph_error_set(error, PH_DAMAGED, NULL, "the prepared model %s", why);
    return NULL;
}

ph_model *ph_model_open(int descriptor, ph_error *error) {
    struct stat status;
    ph_block_header header;
    if (fstat(descriptor, &status) != 0 || pread(descriptor, &header, sizeof header, 0) != sizeof header)
        return refuse(error, "is cut short or can't be read");
    if (memcmp(header.magic, MAGIC, sizeof MAGIC) != 0 || header.version != PH_BLOCK_VERSION)
        return refuse(error, "is of another version");
    size_t size = (size_t)status.st_size;
    if (!counts_are_modest(&header) || describe(&header, NULL).block.size != size)
        return refuse(error, "has the wrong size");
    void *base = mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0);
    if (base == MAP_FAILED && errno != ENOMEM)
        return refuse(error, "can't be mapped");
    ph_model *model = adopt(base == MAP_FAILED ? NULL : base, size, error);
    if (model && (checksum(model, true) != header.checksum || !ph_block_is_sound(model))) {
        ph_model_release(model);
        return refuse(error, "is damaged");
    }
    return model;
}

bool ph_model_save(const ph_model *model, int descriptor) {
    for (size_t done = 0; done < model->block.size;) {
        ssize_t count = write(descriptor, model->block.data + done, model->block.size - done);
        if (count < 0 && errno != EINTR)
            return false;
        done += (size_t)PH_MAX(count, 0);
    }
    return true;
}

size_t ph_model_size(const ph_model *model) {
    return model->block.size;
}

const ph_model *ph_model_move(ph_model *model, ph_arena *arena) {
    void *block = PH_NEW(arena, uint8_t, model->block.size);
    ph_model *moved = block ? PH_NEW(arena, ph_model, 1) : NULL;
    if (moved)
        *moved = describe(memcpy(block, model->block.data, model->block.size), block);
    ph_model_release(model);
    return moved;
}

ph_model *ph_model_retain(ph_model *model) {
    atomic_fetch_add(&((counted_model *)model)->references, 1);
    return model;
}

void ph_model_release(ph_model *model) {
    if (!model || atomic_fetch_sub(&((counted_model *)model)->references, 1) > 1)
        return;
    munmap((void *)model->block.data, model->block.size);
    free(model);
}
