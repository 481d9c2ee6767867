/* From toolpaths to a model: a part for each kind of line, a material for each tool, and as much detail as fits. */
#include "core/formats/gcode/gcode.h"
#include "core/formats/gcode/toolpaths.h"
#include "core/formats/parts.h"

/* About a million beads, which is more than a picture has pixels to show. */
enum { MOST_TRIANGLES = 8000000 };

static ph_box box_of_paths(const ph_toolpaths *toolpaths, size_t first, size_t end) {
    ph_box box = ph_box_empty();
    const ph_toolpath *paths = toolpaths->paths.items;
    for (size_t i = paths[first].first; i < paths[end - 1].first + paths[end - 1].count; i++)
        box = ph_box_with(box, ph_waypoint_place(&toolpaths->points.items[i]));
    return box;
}

/* With no word from the slicer, it is the first few paths, if they lie in a low, narrow strip beside all the rest. */
static size_t count_purge_paths(const ph_toolpaths *toolpaths) {
    enum { MOST_PATHS = 8, WIDEST = 5, HIGHEST = 2, NEAREST = 2 };
    size_t total = toolpaths->paths.count, count = 0;
    if (toolpaths->early_paths < total)
        return toolpaths->early_paths;
    ph_box strip = ph_box_empty();
    for (; count + 1 < total && count < MOST_PATHS; count++) {
        ph_box wider = box_of_paths(toolpaths, 0, count + 1);
        if (fmin(wider.max.x - wider.min.x, wider.max.y - wider.min.y) > WIDEST || wider.max.z > HIGHEST)
            break;
        strip = wider;
    }
    ph_box rest = box_of_paths(toolpaths, count, total);
    double gap = fmax(fmax(rest.min.x - strip.max.x, strip.min.x - rest.max.x),
                      fmax(rest.min.y - strip.max.y, strip.min.y - rest.max.y));
    return gap > NEAREST && rest.max.z > strip.max.z ? count : 0;
}

/* Its kind, or 0 if there is none. */
static uint8_t mark_purge_line(ph_toolpaths *toolpaths) {
    size_t count = count_purge_paths(toolpaths);
    uint8_t kind = count ? ph_line_kind(&toolpaths->notes, ph_bytes_of("Purge line")) : 0;
    for (size_t i = 0; i < count; i++)
        toolpaths->paths.items[i].kind = kind;
    return kind;
}

static size_t count_triangles(const ph_toolpaths *toolpaths, const ph_bead_detail *detail) {
    size_t count = 0;
    for (size_t i = 0; i < toolpaths->paths.count; i++)
        count += ph_count_bead_triangles(toolpaths, &toolpaths->paths.items[i], detail);
    return count;
}

/* First curves get coarser, and then layers are merged. */
static bool choose_detail(const ph_toolpaths *toolpaths, float layer_height, ph_bead_detail *detail) {
    enum { MOST_MERGED = 16 };
    const double fine = 0.01, coarse = 0.08;
    ph_builder *builder = toolpaths->import->builder;
    size_t most = PH_MIN(builder->limits->triangles, MOST_TRIANGLES), merged = 1;
    *detail = (ph_bead_detail){fine, 0, box_of_paths(toolpaths, 0, toolpaths->paths.count).max.z};
    size_t count = count_triangles(toolpaths, detail);
    if (count > most) {
        detail->tolerance = coarse;
        count = count_triangles(toolpaths, detail);
    }
    while (count > most && merged < MOST_MERGED) {
        merged = PH_MIN(merged * count / most + 1, MOST_MERGED);
        detail->band = (double)merged * layer_height;
        count = count_triangles(toolpaths, detail);
    }
    if (merged > 1)
        ph_warn(builder, "the print is so large that its layers are drawn %zu at a time", merged);
    return ph_build_allows(builder, 0, (double)count) && ph_build_expect(builder, count * 2 / 3, count);
}

/* One tool has no colour, as an STL has none. Tools that the slicer gives no colour, or all the same, get ours. */
static bool build_materials(const ph_toolpaths *toolpaths, uint32_t materials[PH_MOST_TOOLS]) {
    static const ph_color palette[] = {{0.85F, 0.25F, 0.03F, 1}, {0.04F, 0.25F, 0.7F, 1}, {0.08F, 0.45F, 0.1F, 1},
                                       {0.8F, 0.6F, 0.04F, 1},   {0.35F, 0.1F, 0.55F, 1}, {0.05F, 0.5F, 0.55F, 1},
                                       {0.65F, 0.04F, 0.08F, 1}, {0.7F, 0.7F, 0.7F, 1}};
    const ph_color *given = toolpaths->notes.colors, *first = &given[toolpaths->paths.items->tool];
    uint64_t tools = 0;
    bool are_told_apart = false;
    for (const ph_toolpath *path = toolpaths->paths.items; path < toolpaths->paths.items + toolpaths->paths.count;
         path++) {
        const ph_color *own = &given[path->tool];
        tools |= (uint64_t)1 << path->tool;
        are_told_apart |= own->r != first->r || own->g != first->g || own->b != first->b;
    }
    for (size_t tool = 0; tool < PH_MOST_TOOLS && tools & (tools - 1); tool++) {
        ph_material material = ph_plain_material();
        material.base = are_told_apart && given[tool].a > 0 ? given[tool] : palette[tool % PH_COUNT(palette)];
        material.base.a = 1;
        if (tools >> tool & 1 && !ph_build_material(toolpaths->import->builder, &material, &materials[tool]))
            return false;
    }
    return true;
}

/* Under a node for its family, so that one pattern finds it whatever the slicer calls it. */
static bool start_part(ph_builder *builder, ph_bytes name, uint32_t *part) {
    ph_node node = {.parent = PH_NONE, .matrix = ph_mat4_identity()};
    ph_bytes family = ph_bytes_of(ph_line_family(name));
    uint32_t number = PH_NONE;
    if (family.size && !(ph_build_name(builder, family, &node.name) && ph_build_node(builder, &node, &number)))
        return false;
    node.parent = number;
    return ph_build_name(builder, name, &node.name) && ph_build_node(builder, &node, &number) &&
           ph_build_part(builder, number, part) && ph_build_segment(builder, *part, ph_raw_counts(&builder->raw));
}

static void frame_vertex(ph_raw_model *raw, size_t vertex) {
    raw->frame = ph_box_with(raw->has_frame ? raw->frame : ph_box_empty(), raw->positions[vertex]);
    raw->has_frame = true;
}

static bool build_print(ph_toolpaths *toolpaths) {
    ph_builder *builder = toolpaths->import->builder;
    uint8_t purge = mark_purge_line(toolpaths);
    float layer_height = ph_size_beads(toolpaths);
    ph_bead_detail detail;
    uint32_t materials[PH_MOST_TOOLS] = {0};
    if (layer_height == 0 || !choose_detail(toolpaths, layer_height, &detail) || !build_materials(toolpaths, materials))
        return false;
    for (size_t kind = 0; kind < toolpaths->notes.kind_count; kind++) {
        uint32_t part = PH_NONE;
        size_t first_vertex = builder->raw.vertex_count;
        for (size_t i = 0; i < toolpaths->paths.count; i++) {
            const ph_toolpath *path = &toolpaths->paths.items[i];
            if (path->kind != kind || (part == PH_NONE && !ph_count_bead_triangles(toolpaths, path, &detail)))
                continue;
            if ((part == PH_NONE && !start_part(builder, toolpaths->notes.kinds[kind], &part)) ||
                !ph_build_bead(toolpaths, path, &detail, materials[path->tool]))
                return false;
        }
        for (size_t i = first_vertex; purge && kind != purge && i < builder->raw.vertex_count; i++)
            frame_vertex(&builder->raw, i);
    }
    return true;
}

static bool build_cuts(const ph_toolpaths *toolpaths) {
    ph_builder *builder = toolpaths->import->builder;
    for (size_t i = 0; i < toolpaths->points.count; i++)
        if (!ph_build_vertex(builder, ph_waypoint_place(&toolpaths->points.items[i])))
            return false;
    for (size_t i = 0; i < toolpaths->paths.count; i++) {
        const ph_toolpath *path = &toolpaths->paths.items[i];
        for (size_t point = path->first + 1; point < path->first + path->count; point++)
            if (!ph_build_line(builder, (uint32_t)point - 1, (uint32_t)point, PH_NO_MATERIAL))
                return false;
    }
    ph_box box = box_of_paths(toolpaths, 0, toolpaths->paths.count);
    builder->raw.is_plan = box.min.z == box.max.z;
    return true;
}

bool ph_read_gcode(ph_import *import, ph_bytes bytes) {
    ph_toolpaths toolpaths = {.import = import, .notes.kind_count = 1};
    ph_import_unit(import, 1e-3);
    bool ok = ph_run_gcode(&toolpaths, bytes) &&
              (toolpaths.paths.count || ph_damaged(import, "the G-code neither extrudes nor cuts anything")) &&
              (toolpaths.extrudes ? build_print(&toolpaths) : build_cuts(&toolpaths));
    free(toolpaths.points.items);
    free(toolpaths.paths.items);
    return ok;
}
