/* The builder's last step: from what a reader gave to what raw.h promises. */
#include "core/formats/parts.h"
#include "core/formats/polygon.h"

#include <string.h>

static bool check_vertex_numbers(ph_builder *builder) {
    const ph_raw_model *raw = &builder->raw;
    uint32_t highest = 0;
    for (size_t i = 0; i < 3 * raw->triangle_count; i++)
        highest = PH_MAX(highest, raw->triangles[i]);
    for (size_t i = 0; i < 2 * raw->line_count; i++)
        highest = PH_MAX(highest, raw->lines[i].vertex);
    for (size_t i = 0; i < raw->point_count; i++)
        highest = PH_MAX(highest, raw->points[i].vertex);
    return highest < raw->vertex_count ||
           ph_fail(builder->error, PH_DAMAGED, NULL, "the model uses vertex %u, but has only %zu", highest,
                   raw->vertex_count);
}

static void settle_corners(ph_builder *builder, ph_attribute *attribute) {
    bool is_used = false;
    size_t strays = 0, count = attribute->corners ? 3 * builder->raw.triangle_count : 0;
    for (size_t i = 0; i < count; i++) {
        if (attribute->corners[i] < attribute->count) {
            is_used = true;
        } else {
            strays += attribute->corners[i] != PH_NONE;
            attribute->corners[i] = PH_NONE;
        }
    }
    if (strays)
        ph_warn(builder, "some faces name normals or texture coordinates that the file lacks");
    if (!is_used) {
        free(attribute->values);
        free(attribute->corners);
        *attribute = (ph_attribute){0};
    }
}

/* NaN gives 0. */
static float within_unit(float value) {
    return value > 0 ? PH_MIN(value, 1) : 0;
}

static float finite_or(float value, float fallback) {
    return isfinite(value) ? value : fallback;
}

static bool settle_channel(ph_builder *builder, ph_channel channel) {
    ph_attribute *attribute = ph_build_attribute(builder, channel);
    if (builder->by_corner[channel])
        settle_corners(builder, attribute);
    else if (attribute->values && !ph_build_vertex_values(builder, channel, 0))
        return false;
    if (!attribute->values || channel == PH_NORMALS)
        return true;
    for (size_t i = 0, count = attribute->count * ph_channel_width(channel); i < count; i++) {
        float value = attribute->values[i];
        attribute->values[i] = channel == PH_COLORS ? within_unit(value) : finite_or(value, 0);
    }
    return true;
}

static void settle_material(ph_material *material) {
    float *fractions[] = {&material->base.r,
                          &material->base.g,
                          &material->base.b,
                          &material->base.a,
                          &material->metallic,
                          &material->roughness,
                          &material->occlusion_strength};
    for (size_t i = 0; i < PH_COUNT(fractions); i++)
        *fractions[i] = within_unit(*fractions[i]);
    for (int i = 0; i < 3; i++)
        material->emissive[i] = fmaxf(finite_or(material->emissive[i], 0), 0);
    material->normal_scale = finite_or(material->normal_scale, 1);
    material->alpha_cutoff = finite_or(material->alpha_cutoff, 0.5F);
    for (int kind = 0; kind < PH_MAP_COUNT; kind++) {
        ph_map *map = &material->maps[kind];
        for (int i = 0; i < 6; i++)
            map->transform[i / 3][i % 3] = finite_or(map->transform[i / 3][i % 3], 0);
    }
}

static uint32_t fan_corner(const uint32_t *fan, size_t corner) {
    return corner < 2 ? fan[corner] : fan[3 * (corner - 2) + 2];
}

/* Rewrites a fan's triples, of vertices or of values, as `cuts` says. */
static void apply_cuts(uint32_t *fan, size_t count, const uint32_t *cuts, uint32_t *ring) {
    for (size_t i = 0; i < count; i++)
        ring[i] = fan_corner(fan, i);
    for (size_t i = 0; i < 3 * (count - 2); i++)
        fan[i] = ring[cuts[i]];
}

static bool recut_fan(ph_builder *builder, ph_fan fan, ph_arena *scratch) {
    size_t count = fan.corner_count, first = 3 * (size_t)fan.first_triangle;
    uint32_t *triangles = builder->raw.triangles + first;
    ph_vec3 *outline = PH_NEW(scratch, ph_vec3, count);
    if (!outline)
        return false;
    for (size_t i = 0; i < count; i++)
        outline[i] = builder->raw.positions[fan_corner(triangles, i)];
    if (ph_polygon_is_fan(outline, count))
        return true;
    uint32_t *cuts = PH_NEW(scratch, uint32_t, 3 * count), *ring = PH_NEW(scratch, uint32_t, count);
    if (!cuts || !ring || !ph_polygon_cut(outline, count, cuts, scratch))
        return false;
    apply_cuts(triangles, count, cuts, ring);
    for (int channel = 0; channel < PH_CORNER_CHANNELS; channel++) {
        uint32_t *corners = ph_build_attribute(builder, channel)->corners;
        if (corners)
            apply_cuts(corners + first, count, cuts, ring);
    }
    return true;
}

static bool recut_fans(ph_builder *builder) {
    ph_arena scratch = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < builder->fan_count; i++) {
        ph_arena_rewind(&scratch, (ph_arena){0});
        ok = recut_fan(builder, builder->fans[i], &scratch);
    }
    ph_arena_release(&scratch);
    return ok || ph_fail_memory(builder->error);
}

/* Far beyond any real model, yet sums and squares of it are still finite. */
static bool is_placed(const ph_raw_model *raw, uint32_t vertex) {
    ph_vec3 p = raw->positions[vertex];
    return fabs(p.x) + fabs(p.y) + fabs(p.z) < 1e150;
}

/* Each moves those from `first` up to `end` that have a place down to `kept`, and returns where they then end. */
static size_t keep_placed_triangles(ph_raw_model *raw, size_t first, size_t end, size_t kept) {
    uint32_t *triples[] = {raw->triangles, raw->normals.corners, raw->uvs[0].corners, raw->colors.corners};
    for (size_t i = first; i < end; i++) {
        const uint32_t *corners = raw->triangles + 3 * i;
        if (!is_placed(raw, corners[0]) || !is_placed(raw, corners[1]) || !is_placed(raw, corners[2]))
            continue;
        for (size_t k = 0; k < PH_COUNT(triples); k++)
            if (triples[k])
                memmove(triples[k] + 3 * kept, triples[k] + 3 * i, 3 * sizeof(uint32_t));
        if (raw->triangle_materials)
            raw->triangle_materials[kept] = raw->triangle_materials[i];
        kept++;
    }
    return kept;
}

static size_t keep_placed_loose(ph_raw_model *raw, size_t ends, size_t first, size_t end, size_t kept) {
    ph_loose_corner *loose = ends == 2 ? raw->lines : raw->points;
    for (size_t i = first; i < end; i++)
        if (is_placed(raw, loose[ends * i].vertex) && is_placed(raw, loose[ends * i + ends - 1].vertex))
            memmove(loose + ends * kept++, loose + ends * i, ends * sizeof *loose);
    return kept;
}

static void keep_placed(ph_raw_model *raw) {
    ph_counts kept = {0};
    for (size_t i = 0; i < raw->segment_count; i++) {
        ph_counts first = raw->segments[i].first,
                  end = i + 1 < raw->segment_count ? raw->segments[i + 1].first : ph_raw_counts(raw);
        kept.vertices = first.vertices;
        raw->segments[i].first = kept;
        kept.triangles = keep_placed_triangles(raw, first.triangles, end.triangles, kept.triangles);
        kept.lines = keep_placed_loose(raw, 2, first.lines, end.lines, kept.lines);
        kept.points = keep_placed_loose(raw, 1, first.points, end.points, kept.points);
    }
    raw->triangle_count = kept.triangles;
    raw->line_count = kept.lines;
    raw->point_count = kept.points;
}

static size_t primitive_count(const ph_raw_model *raw) {
    return raw->triangle_count + raw->line_count + raw->point_count;
}

static bool drop_unplaced(ph_builder *builder) {
    ph_raw_model *raw = &builder->raw;
    uint32_t first = 0;
    while (first < raw->vertex_count && is_placed(raw, first))
        first++;
    if (first == raw->vertex_count)
        return true;
    size_t before = primitive_count(raw);
    keep_placed(raw);
    size_t after = primitive_count(raw);
    if (after < before)
        ph_warn(builder, "%zu of %zu triangles, lines and points are left out, as their coordinates are not finite",
                before - after, before);
    return after || ph_fail(builder->error, PH_DAMAGED, NULL,
                            "the model has nothing to draw: its coordinates are not finite, from vertex %u on", first);
}

/* A cloud's colours were bytes, so few values come again and again. Zero is right from the start. */
typedef struct {
    float linear[1024];
    uint8_t bytes[1024];
} srgb_cache;

static uint8_t srgb_byte(srgb_cache *cache, float linear) {
    uint32_t bits;
    memcpy(&bits, &linear, sizeof bits);
    size_t slot = bits * 2654435761U >> 22;
    if (cache->linear[slot] != linear) {
        cache->linear[slot] = linear;
        cache->bytes[slot] = (uint8_t)lround(255 * ph_linear_to_srgb(linear));
    }
    return cache->bytes[slot];
}

static void color_loose_corner(const ph_raw_model *raw, srgb_cache *cache, ph_loose_corner *corner) {
    uint32_t number;
    memcpy(&number, corner->color, sizeof number);
    memset(corner->color, 0, sizeof corner->color);
    const ph_material *material = &raw->materials[number];
    if (!material->neutral) {
        float color[4] = {material->base.r, material->base.g, material->base.b, material->base.a};
        for (int i = 0; i < 4 && raw->colors.values && !raw->colors.corners; i++)
            color[i] *= raw->colors.values[4 * (size_t)corner->vertex + i];
        for (int i = 0; i < 3; i++)
            corner->color[i] = srgb_byte(cache, color[i]);
        corner->color[3] = material->alpha_mode == PH_ALPHA_OPAQUE ? 255 : (uint8_t)lroundf(fmaxf(255 * color[3], 1));
    }
    if (raw->normals.values && !raw->normals.corners)
        ph_set_loose_normal(corner, raw->normals.values + 3 * (size_t)corner->vertex);
}

bool ph_build_finish(ph_builder *builder) {
    ph_raw_model *raw = &builder->raw;
    if (!primitive_count(raw))
        return ph_fail(builder->error, PH_DAMAGED, NULL, "the model is empty: it has no triangles, lines or points%s%s",
                       raw->warning_count ? "; " : "", raw->warning_count ? raw->warnings[0] : "");
    if ((!raw->soup.corners && !check_vertex_numbers(builder)) || !ph_settle_parts(builder))
        return false;
    for (int channel = 0; channel < PH_CHANNEL_COUNT; channel++)
        if (!settle_channel(builder, channel))
            return false;
    if (!recut_fans(builder) || !drop_unplaced(builder))
        return false;
    for (size_t i = 0; i < raw->material_count; i++)
        settle_material(&raw->materials[i]);
    srgb_cache cache = {0};
    for (size_t i = 0; i < 2 * raw->line_count; i++)
        color_loose_corner(raw, &cache, &raw->lines[i]);
    for (size_t i = 0; i < raw->point_count; i++)
        color_loose_corner(raw, &cache, &raw->points[i]);
    return !builder->lost_warning || ph_fail_memory(builder->error);
}
