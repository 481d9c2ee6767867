/* A pattern fill: sets of parallel lines, dashed or not, cut off at the region's edge. */
#include "core/formats/dxf/region.h"

/* Drawing a dash takes about as long as looking at so many edges. */
enum { DASH_COST = 200 };

/* In its own coordinates, line n runs along y = n × step.y, and its dashes start at x = n × step.x. */
typedef struct {
    ph_vec3 base, along, step;
    ph_dxf_tags dashes; /* lengths, with gaps below 0 */
    double period;      /* 0 for an unbroken line */
    ph_box box;         /* of the region */
    double first_line, line_count;
} line_family;

static ph_vec3 turned_back(const line_family *family, ph_vec3 offset) {
    return (ph_vec3){ph_vec3_dot(offset, family->along), ph_vec3_cross(family->along, offset).z, 0};
}

static ph_vec3 to_family(const line_family *family, ph_vec3 point) {
    return turned_back(family, ph_vec3_sub(point, family->base));
}

static ph_vec3 from_family(const line_family *family, double x, double y) {
    ph_vec3 along = family->along;
    return ph_vec3_add(family->base, (ph_vec3){x * along.x - y * along.y, x * along.y + y * along.x, 0});
}

static line_family read_family(const ph_dxf_region *region, ph_dxf_tags tags) {
    line_family family = {.base = {ph_dxf_number(tags, 43, 0), ph_dxf_number(tags, 44, 0), region->loops->points->z},
                          .dashes = ph_dxf_from(tags, 49),
                          .box = ph_box_empty()};
    ph_sincos_degrees(ph_dxf_number(tags, 53, 0), &family.along.y, &family.along.x);
    family.step = turned_back(&family, (ph_vec3){ph_dxf_number(tags, 45, 0), ph_dxf_number(tags, 46, 0), 0});
    family.step = ph_vec3_scale(family.step, family.step.y < 0 ? -1 : 1);
    for (family.dashes.end = family.dashes.at; family.dashes.end != tags.end && family.dashes.end->code == 49;)
        family.period += fabs(family.dashes.end++->number);
    for (const ph_dxf_loop *loop = region->loops; loop < region->loops + region->loop_count; loop++)
        for (size_t i = 0; i < loop->count; i++)
            family.box = ph_box_with(family.box, to_family(&family, loop->points[i]));
    family.first_line = ceil(family.box.min.y / family.step.y);
    family.line_count = floor(family.box.max.y / family.step.y) + 1 - family.first_line;
    return family;
}

double ph_dxf_pattern_cost(const ph_dxf_region *region, ph_dxf_tags family) {
    line_family lines = read_family(region, family);
    double points = (double)region->point_count, dashes = 1;
    if (lines.period != 0)
        dashes =
            ((lines.box.max.x - lines.box.min.x) / lines.period + 2) * (double)(lines.dashes.end - lines.dashes.at);
    return points + lines.line_count * (points + DASH_COST * dashes);
}

static bool draw_dash(ph_dxf_drawing *drawing, const line_family *family, double y, double from, double to) {
    return ph_dxf_draw(drawing, PH_DXF_PATH, (ph_vec3[]){from_family(family, from, y), from_family(family, to, y)},
                       from < to ? 2 : 1);
}

static bool draw_span(ph_dxf_drawing *drawing, const line_family *family, double line, double from, double to) {
    double y = line * family->step.y, shift = line * family->step.x, period = family->period;
    if (period == 0)
        return draw_dash(drawing, family, y, from, to);
    double start = shift + floor((from - shift) / period) * period;
    for (size_t round = 0; (double)round <= (to - from) / period + 1; round++) {
        double x = start + (double)round * period;
        for (const ph_dxf_tag *dash = family->dashes.at; dash != family->dashes.end; x += fabs(dash++->number))
            if (dash->number >= 0 && x < to && x + dash->number > from &&
                !draw_dash(drawing, family, y, fmax(x, from), fmin(x + dash->number, to)))
                return false;
    }
    return true;
}

static size_t find_crossings(const ph_dxf_region *region, const line_family *family, double y, double *crossings) {
    size_t count = 0;
    for (const ph_dxf_loop *loop = region->loops; loop < region->loops + region->loop_count; loop++) {
        ph_vec3 from = to_family(family, loop->points[loop->count - 1]);
        for (size_t i = 0; i < loop->count; i++) {
            ph_vec3 to = to_family(family, loop->points[i]);
            count += ph_dxf_crosses(from, to, y, &crossings[count]);
            from = to;
        }
    }
    qsort(crossings, count, sizeof *crossings, ph_compare_doubles);
    return count;
}

bool ph_dxf_fill_pattern(ph_dxf_drawing *drawing, const ph_dxf_region *region, ph_dxf_tags family) {
    line_family lines = read_family(region, family);
    ph_arena checkpoint = *region->scratch;
    double *crossings = PH_NEW(region->scratch, double, region->point_count);
    bool ok = crossings || ph_fail_memory(drawing->import->error);
    for (size_t i = 0; ok && (double)i < lines.line_count; i++) {
        double line = lines.first_line + (double)i;
        size_t count = find_crossings(region, &lines, line * lines.step.y, crossings);
        for (size_t k = 1; ok && k < count; k += 2)
            ok = !(crossings[k - 1] < crossings[k]) || draw_span(drawing, &lines, line, crossings[k - 1], crossings[k]);
    }
    ph_arena_rewind(region->scratch, checkpoint);
    return ok;
}
