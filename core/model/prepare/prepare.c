/* From a raw model to a model: the steps in their order, and what is kept as the file gave it. */
#include "core/base/pages.h"
#include "core/base/scratch.h"
#include "core/model/assemble.h"
#include "core/model/mipmaps.h"
#include "core/model/prepare/preparation.h"

#include <string.h>

/* Beyond these, squares of lengths leave the range of a double. */
#define LARGEST_COORDINATE 1e150
#define SMALLEST_SCALE 0x1p-480

/* The model gets the array, and the raw model no longer has it. */
#define TAKE_OVER(member, array, length) (model->member.items = (array), model->member.count = (length), (array) = NULL)

static bool check_counts(const ph_raw_model *raw, ph_error *error) {
    if (raw->triangle_count + raw->line_count + raw->point_count == 0)
        return ph_fail(error, PH_DAMAGED, NULL, "the model is empty: it has no triangles, lines or points");
    size_t most = PH_MAX(PH_MAX(raw->triangle_count, raw->vertex_count), PH_MAX(raw->line_count, raw->point_count));
    if (most >= UINT32_MAX / 3)
        return ph_fail(error, PH_TOO_LARGE, NULL, "a model can't hold %zu vertices, triangles, lines or points", most);
    return true;
}

static bool check_textures(const ph_raw_model *raw, ph_error *error) {
    for (size_t i = 0; i < raw->texture_count; i++) {
        ph_texture texture = {.width = raw->textures[i].width, .height = raw->textures[i].height};
        if (!ph_texture_lay_out(&texture))
            return ph_fail(error, PH_TOO_LARGE, NULL, "a texture of %u×%u can't be drawn", texture.width,
                           texture.height);
    }
    return true;
}

static double largest_coordinate(ph_vec3 a, ph_vec3 b) {
    return fmax(fmax(fmax(fabs(a.x), fabs(a.y)), fmax(fabs(a.z), fabs(b.x))), fmax(fabs(b.y), fabs(b.z)));
}

static double power_of_two_from(double value) {
    int exponent = 0;
    double fraction = frexp(value, &exponent);
    return fraction == 0.5 ? value : ldexp(1, exponent);
}

static bool check_reach(const ph_box *box, ph_error *error) {
    double farthest = largest_coordinate(box->min, box->max);
    return farthest <= LARGEST_COORDINATE ||
           ph_fail(error, PH_DAMAGED, NULL, "the model has a coordinate of %g; the most that can be drawn is %g",
                   farthest, LARGEST_COORDINATE);
}

/* Gives each mesh its local coordinates, and its counts of points and lines. */
static bool frame_meshes(const ph_preparation *work, ph_error *error) {
    for (size_t i = 0; i < work->mesh_count; i++) {
        ph_mesh_record *mesh = &work->records[i];
        ph_box box = mesh->extent.box;
        if (!check_reach(&box, error))
            return false;
        /* Floats are finest near zero, so a far stray costs the rest no precision. */
        mesh->centre = ph_box_centre(ph_model_has_strays(work->model) ? work->model->facts.items->framed.box : box);
        double half_size = largest_coordinate(ph_vec3_sub(box.min, mesh->centre), ph_vec3_sub(box.max, mesh->centre));
        mesh->scale = fmax(power_of_two_from(half_size), SMALLEST_SCALE);
        mesh->splat_words = (uint32_t)work->raw->splat_words;
        for (size_t member = work->member_starts[i]; member < work->member_starts[i + 1]; member++) {
            const ph_stored_segment *segment = &work->model->segments.items[work->members[member]];
            mesh->point_count += (uint32_t)(segment[1].first.points - segment->first.points);
            mesh->line_count += (uint32_t)(segment[1].first.lines - segment->first.lines);
        }
    }
    return check_reach(&work->model->facts.items->extent.box, error);
}

static bool needs_attributes(const ph_raw_model *raw) {
    bool needs = raw->texture_count || raw->colors.values;
    for (size_t i = 0; i < raw->material_count; i++)
        needs |= ph_material_needs_tangents(&raw->materials[i]);
    return needs;
}

static bool needs_extra_attributes(const ph_raw_model *raw) {
    for (const ph_material *material = raw->materials; material < raw->materials + raw->material_count; material++) {
        if (raw->tangents.values && ph_material_needs_tangents(material))
            return true;
        for (int kind = 0; kind < PH_MAP_COUNT; kind++)
            if (material->maps[kind].texture != PH_NONE && material->maps[kind].uv_set)
                return true;
    }
    return false;
}

static bool note_facts(ph_model *model, const ph_raw_model *raw) {
    size_t bytes = 0;
    for (size_t i = 0; i < raw->warning_count; i++)
        bytes += strlen(raw->warnings[i]) + 1;
    ph_model_facts *facts = calloc(1, sizeof *facts);
    char *text = malloc(bytes + 1);
    model->facts.items = facts;
    model->facts.count = 1;
    model->warning_text.items = text;
    model->warning_text.count = bytes;
    if (!facts || !text)
        return false;
    *facts = (ph_model_facts){.up = raw->up, .is_plan = raw->is_plan, .has_vertex_colors = raw->colors.values != NULL};
    memcpy(facts->format, raw->format, strnlen(raw->format, sizeof facts->format - 1));
    memcpy(facts->unit, raw->unit, strnlen(raw->unit, sizeof facts->unit - 1));
    for (size_t i = 0; i < raw->warning_count; i++)
        text = stpcpy(text, raw->warnings[i]) + 1;
    return true;
}

static void choose_options(ph_preparation *work) {
    const ph_raw_model *raw = work->raw;
    const ph_stored_segment *segments = work->model->segments.items;
    uint32_t part = work->member_starts[PH_MERGED_MESH + 1] ? segments[work->members[0]].part : 0;
    for (size_t i = 0; i < work->member_starts[PH_MERGED_MESH + 1]; i++)
        part = segments[work->members[i]].part == part ? part : PH_NONE;
    ((ph_model_facts *)work->model->facts.items)->merged_part = part;
    work->options = (ph_mesh_options){needs_attributes(raw), needs_extra_attributes(raw), part == PH_NONE};
}

static bool take_appearance(ph_preparation *work) {
    ph_model *model = work->model;
    ph_raw_model *raw = work->raw;
    if (!ph_make_mipmaps(raw, work->worker))
        return false;
    TAKE_OVER(materials, raw->materials, raw->material_count);
    if (!work->lender)
        return ph_model_take_textures(model, raw);
    model->appearance = *work->lender;
    model->appearance.materials = model->materials.items;
    work->options.attributes |= work->lender->texture_count || work->lender->has_vertex_colors;
    return true;
}

typedef struct {
    ph_preparation *work;
    void (*step)(ph_preparation *work, ph_chunk *chunk, ph_arena *arena);
} chunk_loop;

static void take_step(void *context, size_t index, ph_worker *worker) {
    const chunk_loop *loop = context;
    if (!loop->work->lacks_memory)
        loop->step(loop->work, &loop->work->chunks[index], ph_worker_arena(worker));
}

static bool for_each_chunk(chunk_loop loop) {
    ph_parallel_for(loop.work->worker, loop.work->chunk_count, take_step, &loop);
    return !loop.work->lacks_memory;
}

/* The scratch arrays have room for the worst case, but pages that aren't reached cost nothing. */
static bool find_vertices(ph_preparation *work) {
    ph_raw_model *raw = work->raw;
    size_t corners = 3 * raw->triangle_count;
    bool ok = (work->corner_vertices = PH_SCRATCH(uint32_t, corners)) &&
              (work->vertices = PH_SCRATCH(ph_shaded_vertex, corners)) &&
              (work->backed_corners = PH_SCRATCH(bool, corners)) &&
              (!raw->soup.is_numbered || (raw->triangles = ph_malloc_large(corners, sizeof *raw->triangles))) &&
              ph_cut_into_chunks(work) && for_each_chunk((chunk_loop){work, ph_shade_vertices}) &&
              ph_set_backed_apart(work) && (!raw->soup.is_numbered || ph_number_soup(work));
    ph_scratch_free(work->backed_corners);
    if (raw->soup.is_mapped)
        ph_drop_file_pages((ph_bytes){raw->soup.corners, (raw->triangle_count - 1) * raw->soup.stride});
    return ok;
}

static bool find_clusters(ph_preparation *work) {
    size_t words = work->raw->triangle_count * (work->options.attributes ? 7 : 4);
    bool ok = (work->cluster_words = PH_SCRATCH(uint32_t, words)) &&
              for_each_chunk((chunk_loop){work, ph_find_clusters}) && ph_number_clusters(work);
    ph_scratch_free(work->corner_vertices);
    work->corner_vertices = NULL;
    return ok;
}

static void finish_mesh(void *context, size_t index, ph_worker *worker) {
    ph_preparation *work = context;
    if (ph_write_loose(work, index))
        ph_mesh_write_boxes(&work->model->mesh_set.meshes[index]);
    else
        work->lacks_memory = true;
    (void)worker;
}

static bool write_meshes(ph_preparation *work) {
    if (!ph_mesh_set_allocate(&work->model->mesh_set, work->options, work->model->appearance) ||
        !for_each_chunk((chunk_loop){work, ph_write_clusters}))
        return false;
    ph_parallel_for(work->worker, work->mesh_count, finish_mesh, work);
    return !work->lacks_memory;
}

static void take_numbering(ph_model *model, ph_raw_model *raw) {
    TAKE_OVER(names, raw->names, raw->name_bytes);
    TAKE_OVER(nodes, raw->nodes, raw->node_count);
    TAKE_OVER(positions, raw->positions, raw->vertex_count);
    TAKE_OVER(triangles, raw->triangles, raw->triangles ? 3 * raw->triangle_count : 0);
    TAKE_OVER(lines, raw->lines, 2 * raw->line_count);
    TAKE_OVER(points, raw->points, raw->point_count);
}

#define TAKE_ATTRIBUTE(member, attribute, width)                                                                       \
    TAKE_OVER(rig.member, (attribute).values, (attribute).values ? (width)*raw->vertex_count : 0)

static void take_rig(ph_model *model, ph_raw_model *raw) {
    model->rig = raw->rig;
    raw->rig = (ph_rig){0};
    if (!model->rig.clips.count)
        return;
    TAKE_ATTRIBUTE(normals, raw->normals, 3);
    TAKE_ATTRIBUTE(tangents, raw->tangents, 4);
    TAKE_ATTRIBUTE(colors, raw->colors, 4);
    TAKE_ATTRIBUTE(uvs, raw->uvs[0], 2);
    TAKE_ATTRIBUTE(second_uvs, raw->uvs[1], 2);
    TAKE_OVER(rig.triangle_materials, raw->triangle_materials, raw->triangle_materials ? raw->triangle_count : 0);
}

static bool prepare(ph_preparation *work, ph_error *error) {
    if (!work->model || !note_facts(work->model, work->raw) || !ph_plan_parts(work) || !ph_measure_extents(work))
        return ph_fail_memory(error);
    ph_find_strays(work);
    if (!frame_meshes(work, error))
        return false;
    choose_options(work);
    if (!take_appearance(work) || !find_vertices(work) || !find_clusters(work) || !write_meshes(work))
        return ph_fail_memory(error);
    take_numbering(work->model, work->raw);
    take_rig(work->model, work->raw);
    ph_model_describe(work->model);
    return true;
}

ph_model *ph_model_prepare(ph_raw_model *raw, ph_worker *worker, ph_error *error) {
    return ph_model_prepare_beside(raw, NULL, worker, error);
}

ph_model *ph_model_prepare_beside(ph_raw_model *raw, const ph_appearance *lender, ph_worker *worker, ph_error *error) {
    ph_preparation work = {.raw = raw, .lender = lender, .model = ph_model_create(), .worker = worker};
    if (!check_counts(raw, error) || !check_textures(raw, error) || !prepare(&work, error)) {
        ph_model_release(work.model);
        work.model = NULL;
    }
    for (size_t i = 0; i < work.chunk_count; i++)
        free(work.chunks[i].clusters);
    ph_scratch_free(work.corner_vertices);
    ph_scratch_free(work.vertices);
    ph_scratch_free(work.cluster_words);
    ph_arena_release(&work.arena);
    ph_raw_model_release(raw);
    return work.model;
}
