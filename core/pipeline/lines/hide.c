/* Hidden lines, exactly: every triangle covers the stretch of each stroke that is inside its outline and behind it.
 * The strokes are few and binned; the triangles are many, and only stream past. */
#include "core/pipeline/lines/stroke_bins.h"
#include "core/pipeline/lines/stroke_list.h"

enum { TESTS_PER_PAUSE = 1 << 16 };

typedef struct {
    const ph_line_work *work;
    const ph_stroke *strokes;
    ph_cover *cover;
    ph_stroke_bins bins;
    int culled_side;
    size_t tests;
    bool late;
    double blur; /* pixels by which rounding may have moved a corner */

    /* The triangle at hand. Its planes are found only when a stroke comes near. */
    ph_vec3 corners[3], min, max;
    int plane_count; /* −1 until then */
    ph_vec4 planes[4];
} hider;

/* It is grown by the blur, so that no crack opens between neighbours, and pushed back by as much as that could lift it.
 */
static void find_planes(hider *h) {
    const ph_vec3 *c = h->corners;
    ph_vec3 normal = ph_vec3_cross(ph_vec3_sub(c[1], c[0]), ph_vec3_sub(c[2], c[0]));
    double turn = copysign(1, normal.z), longest = 0;
    for (int i = 0; i < 3; i++) {
        ph_vec3 side = ph_vec3_scale(ph_vec3_sub(c[(i + 1) % 3], c[i]), turn);
        double length = sqrt(side.x * side.x + side.y * side.y);
        h->planes[i] = (ph_vec4){-side.y, side.x, 0, side.y * c[i].x - side.x * c[i].y + h->blur * length};
        longest = PH_MAX(longest, length);
    }
    h->plane_count = fabs(normal.z) > h->blur / 4 * longest ? 4 : 0;
    if (!h->plane_count)
        return;
    ph_vec3 slope = ph_vec3_scale(normal, -1 / normal.z);
    h->planes[3] = ph_vec4_from(slope, -ph_vec3_dot(slope, c[0]) - 4 * h->blur * (fabs(slope.x) + fabs(slope.y)));
}

/* The tip of a sliver would else grow far. */
static bool keep_within_box(const hider *h, const ph_vec3 ends[2], double span[2]) {
    return ph_keep_positive(span, h->max.z - ends[0].z, h->max.z - ends[1].z) &&
           ph_keep_positive(span, ends[0].x - h->min.x + h->blur, ends[1].x - h->min.x + h->blur) &&
           ph_keep_positive(span, h->max.x - ends[0].x + h->blur, h->max.x - ends[1].x + h->blur) &&
           ph_keep_positive(span, ends[0].y - h->min.y + h->blur, ends[1].y - h->min.y + h->blur) &&
           ph_keep_positive(span, h->max.y - ends[0].y + h->blur, h->max.y - ends[1].y + h->blur);
}

/* An outline is tested a hair outside itself, beyond the reach of the grown triangles that lie just within it. */
static void step_aside(const ph_stroke *stroke, double blur, ph_vec3 ends[2]) {
    ph_vec3 span = ph_vec3_sub(stroke->ends[1], stroke->ends[0]);
    double factor = stroke->open_side ? 2 * blur * stroke->open_side / ph_stroke_length(stroke) : 0;
    for (int end = 0; end < 2; end++)
        ends[end] = ph_vec3_add(stroke->ends[end], (ph_vec3){-span.y * factor, span.x * factor, 0});
}

static void hide_stroke(void *context, uint32_t number) {
    hider *h = context;
    ph_vec3 ends[2];
    double span[2] = {0, 1};
    h->tests++;
    const ph_stroke *stroke = &h->strokes[number];
    if (h->cover->whole[number] || PH_MIN(stroke->ends[0].z, stroke->ends[1].z) > h->max.z)
        return;
    step_aside(stroke, h->blur, ends);
    if (!keep_within_box(h, ends, span))
        return;
    if (h->plane_count < 0)
        find_planes(h);
    for (int i = 0; i < h->plane_count; i++)
        if (!ph_keep_positive(span, ph_vec4_dot(h->planes[i], ph_vec4_from(ends[0], 1)),
                              ph_vec4_dot(h->planes[i], ph_vec4_from(ends[1], 1))))
            return;
    if (h->plane_count)
        ph_cover_add(h->cover, number, span);
}

static void hide_behind(hider *h, ph_vec3 a, ph_vec3 b, ph_vec3 c) {
    ph_box box = ph_box_with(ph_box_with((ph_box){a, a}, b), c);
    h->corners[0] = a;
    h->corners[1] = b;
    h->corners[2] = c;
    h->min = box.min;
    h->max = box.max;
    h->plane_count = -1;
    h->tests++;
    if (isfinite(a.x + a.y + b.x + b.y + c.x + c.y))
        ph_search_bins(&h->bins, h->corners, 3, hide_stroke, h);
}

static void hide_behind_cut(hider *h, const ph_projector *projector, ph_polygon *polygon) {
    for (uint32_t left = projector->crossed; left; left &= left - 1)
        ph_polygon_cut(polygon, projector->planes[__builtin_ctz(left)]);
    for (int i = 0; i < polygon->count; i++) {
        polygon->corners[i] = ph_mat4_point(&projector->to_picture, polygon->corners[i]);
        if (i >= 2)
            hide_behind(h, polygon->corners[0], polygon->corners[i - 1], polygon->corners[i]);
    }
}

static bool is_culled(const hider *h, const ph_projector *projector, ph_vec3 a, ph_vec3 b, ph_vec3 c) {
    return h->culled_side *
               ph_vec3_dot(ph_vec3_cross(ph_vec3_sub(b, a), ph_vec3_sub(c, a)), ph_towards_viewer(projector, a)) >
           0;
}

static void hide_behind_cluster(ph_projector *projector, const ph_mesh *mesh, size_t cluster, void *context) {
    hider *h = context;
    ph_vec3 local[PH_CLUSTER_VERTICES], seen[PH_CLUSTER_VERTICES];
    for (size_t i = 0; i < PH_CLUSTER_VERTICES; i++) {
        local[i] = ph_float3_widen(ph_vertex_position(&mesh->cluster_vertices[cluster * PH_CLUSTER_VERTICES + i]));
        seen[i] = ph_mat4_point(&projector->to_picture, local[i]);
    }
    for (size_t i = 0; i < mesh->clusters[cluster].triangle_count && !h->late; i++) {
        uint32_t triangle = mesh->cluster_triangles[cluster * PH_CLUSTER_TRIANGLES + i];
        uint32_t a = ph_triangle_corner(triangle, 0), b = ph_triangle_corner(triangle, 1),
                 c = ph_triangle_corner(triangle, 2);
        if (h->culled_side && is_culled(h, projector, local[a], local[b], local[c]))
            continue;
        if (projector->crossed)
            hide_behind_cut(h, projector, &(ph_polygon){{local[a], local[b], local[c]}, 3});
        else
            hide_behind(h, seen[a], seen[b], seen[c]);
        if (h->tests >= TESTS_PER_PAUSE) {
            h->tests = 0;
            h->late = !ph_line_work_pause(h->work);
        }
    }
}

bool ph_find_hidden(const ph_line_work *work, const ph_stroke_list *list, ph_cover *cover) {
    const ph_frame *frame = work->frame;
    hider h = {.work = work, .strokes = ph_stroke_list_strokes(list), .cover = cover, .blur = ph_rounding_blur(frame)};
    if (!ph_bin_strokes(&h.bins, h.strokes, ph_stroke_list_count(list), 4 * h.blur, work))
        return false;
    ph_pen pen = {.area = frame->rect, .reach = 1};
    for (size_t i = 0; i < frame->placement_count && !h.late; i++) {
        const ph_mesh *mesh = frame->placements[i].mesh;
        ph_projector projector = ph_projector_for(frame, &pen, &frame->placements[i]);
        h.culled_side = ph_culled_side(&frame->placements[i]);
        ph_visit_leaves(&projector, mesh, 0, mesh->cluster_count, hide_behind_cluster, &h);
    }
    return !cover->stretches.failed;
}
