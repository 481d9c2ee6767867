#include "core/model/supplements/makers.h"

void ph_supplements_init(ph_supplements *supplements) {
    pthread_mutex_init(&supplements->making, NULL);
}

static void release_edges(ph_mesh_edges **edges, size_t count) {
    for (size_t i = 0; *edges && i < count; i++) {
        free((void *)(*edges)[i].clusters);
        free((void *)(*edges)[i].words);
    }
    free(*edges);
    *edges = NULL;
}

static void release_set(ph_mesh_set *set) {
    ph_block_release(ph_mesh_set_layout, set);
    free(set->meshes);
    *set = (ph_mesh_set){0};
}

void ph_supplements_release(ph_supplements *supplements) {
    release_edges(&supplements->edges, supplements->edges_count);
    release_edges(&supplements->separated_edges, supplements->separated_edges_count);
    release_set(&supplements->separated);
    free(supplements->part_colors);
    free(supplements->measures);
    pthread_mutex_destroy(&supplements->making);
}

typedef struct {
    const ph_mesh *meshes;
    const ph_mesh *whole; /* that they were separated from, or NULL */
    ph_mesh_edges *edges;
    atomic_size_t bytes;
    atomic_bool failed;
} edge_job;

static void find_edges_of_mesh(void *context, size_t index, ph_worker *worker) {
    edge_job *job = context;
    const ph_mesh *mesh = &job->meshes[index];
    ph_arena arena = {0}; /* not the worker's, which would keep its pages */
    size_t bytes = 0;
    if (mesh->cluster_count && !job->failed &&
        !ph_find_edges(mesh, (job->whole ? job->whole : mesh)->extent.radius, &arena, &job->edges[index], &bytes))
        job->failed = true;
    job->bytes += bytes + sizeof(ph_mesh_edges);
    ph_arena_release(&arena);
    (void)worker;
}

static bool make_edges(const ph_model *model, bool separated, ph_worker *worker) {
    ph_supplements *own = model->supplements;
    const ph_mesh_set *set = separated ? &own->separated : &model->mesh_set;
    size_t count = *(separated ? &own->separated_edges_count : &own->edges_count) = set->records.count;
    edge_job job = {set->meshes, separated ? &model->mesh_set.meshes[PH_MERGED_MESH] : NULL,
                    .edges = calloc(count, sizeof *job.edges)};
    if (job.edges)
        ph_parallel_for(worker, count, find_edges_of_mesh, &job);
    if (job.failed)
        release_edges(&job.edges, count);
    own->bytes += job.edges ? job.bytes : 0;
    *(separated ? &own->separated_edges : &own->edges) = job.edges;
    return job.edges;
}

static bool make_separated(const ph_model *model, ph_arena *arena, ph_error *error) {
    ph_mesh_set *set = &model->supplements->separated;
    if (!ph_separate_parts(model, set, arena, error)) {
        release_set(set);
        return false;
    }
    model->supplements->bytes += ph_block_size(ph_mesh_set_layout, set) + set->records.count * sizeof(ph_mesh);
    return true;
}

/* An array that a failed try left behind is used again. */
static void *array_for_parts(const ph_model *model, void *old, size_t item_size) {
    void *array = old ? old : calloc(model->parts.count + 1, item_size);
    model->supplements->bytes += array && !old ? model->parts.count * item_size : 0;
    return array;
}

static bool make(const ph_model *model, ph_supplement which, ph_worker *worker, ph_arena *arena, ph_error *error) {
    ph_supplements *own = model->supplements;
    switch (which) {
    case PH_SUPPLEMENT_SEPARATED: return make_separated(model, arena, error);
    case PH_SUPPLEMENT_PART_COLORS:
        own->part_colors = array_for_parts(model, own->part_colors, sizeof *own->part_colors);
        return (own->part_colors && ph_color_parts(model, own->part_colors, arena)) || ph_fail_memory(error);
    case PH_SUPPLEMENT_MEASURES:
        own->measures = array_for_parts(model, own->measures, sizeof *own->measures);
        return (own->measures && ph_measure_parts(model, own->measures, arena)) || ph_fail_memory(error);
    default: return make_edges(model, which == PH_SUPPLEMENT_SEPARATED_EDGES, worker) || ph_fail_memory(error);
    }
}

bool ph_model_supplement(const ph_model *model, unsigned wanted, ph_worker *worker, ph_error *error) {
    if (!ph_model_lacks(model, wanted))
        return true;
    wanted |= wanted & PH_SUPPLEMENT_BIT(SEPARATED_EDGES) ? PH_SUPPLEMENT_BIT(SEPARATED) : 0;
    bool ok = true;
    pthread_mutex_lock(&model->supplements->making);
    for (ph_supplement which = 0; ok && which < PH_SUPPLEMENT_COUNT; which++) {
        ph_arena arena = {0};
        if (ph_model_lacks(model, wanted & 1U << which) && (ok = make(model, which, worker, &arena, error)))
            model->supplements->made |= 1U << which;
        ph_arena_release(&arena);
    }
    pthread_mutex_unlock(&model->supplements->making);
    return ok;
}
