#include "core/pipeline/lines/svg_text.h"

#include "core/base/number_text.h"
#include "core/pipeline/lines/svg.h"

#include <string.h>

static void write_hundredths(ph_buffer *out, const char *before, long value) {
    char text[PH_NUMBER_TEXT_BYTES];
    ph_buffer_text(out, before);
    ph_buffer_append(out, text, (size_t)(ph_print_double(text, (double)value / 100) - text));
}

static void write_attribute(ph_buffer *out, const char *name, double value) {
    ph_buffer_printf(out, " %s", name);
    write_hundredths(out, "=\"", PH_MAX(lrint(value * 100), 1));
    ph_buffer_text(out, "\"");
}

/* Only what differs from the ink that the element inherits. */
static void write_ink(ph_buffer *out, bool filled, ph_ink ink, const ph_ink *inherited) {
    if (!inherited || memcmp(&ink, inherited, 3) != 0)
        ph_buffer_printf(out, " %s=\"#%02x%02x%02x\"", filled ? "fill" : "stroke", ink.r, ink.g, ink.b);
    if (ink.a != (inherited ? inherited->a : 255))
        write_attribute(out, filled ? "fill-opacity" : "stroke-opacity", ink.a / 255.0);
}

void ph_svg_open(ph_buffer *out, int width, int height, ph_ink background) {
    ph_buffer_printf(out,
                     "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\">\n",
                     width, height, width, height);
    if (!background.a)
        return;
    ph_buffer_printf(out, "<rect class=\"background\" width=\"%d\" height=\"%d\"", width, height);
    write_ink(out, true, background, NULL);
    ph_buffer_text(out, "/>\n");
}

void ph_svg_close(ph_buffer *out) {
    ph_buffer_text(out, "</svg>\n");
}

typedef struct {
    ph_buffer *out;
    const ph_svg_group *group;
} path_writer;

static void write_path(void *context, const ph_path_point *points, size_t count, ph_ink ink) {
    const path_writer *w = context;
    ph_buffer_text(w->out, "<path");
    if (w->group->own_inks)
        write_ink(w->out, false, ink, &w->group->ink);
    for (size_t i = 0; i < count; i++) {
        write_hundredths(w->out, i ? " L" : " d=\"M", points[i].x);
        write_hundredths(w->out, " ", points[i].y);
    }
    ph_buffer_text(w->out, "\"/>\n");
}

bool ph_svg_write_paths(ph_buffer *out, const ph_svg_group *group, const ph_stroke_list *list,
                        const ph_line_work *work) {
    if (!ph_stroke_list_count(list))
        return true;
    ph_buffer_printf(out, "<g class=\"%s\" fill=\"none\"", group->name);
    write_ink(out, false, group->ink, NULL);
    write_attribute(out, "stroke-width", group->width);
    if (group->dash > 0) {
        write_hundredths(out, " stroke-dasharray=\"", lrint(group->dash * 100));
        write_hundredths(out, " ", lrint(group->dash * 200 / 3));
        ph_buffer_text(out, "\"");
    } else if (group->ink.a == 255) {
        ph_buffer_text(out, " stroke-linecap=\"round\"");
    }
    ph_buffer_text(out, " stroke-linejoin=\"round\">\n");
    bool joined = ph_join_paths(work, list, write_path, &(path_writer){out, group});
    ph_buffer_text(out, "</g>\n");
    return joined;
}

static int by_depth(const void *first, const void *second) {
    const ph_stroke *a = first, *b = second;
    const double keys[3][2] = {
        {a->ends[0].z, b->ends[0].z}, {a->ends[0].y, b->ends[0].y}, {a->ends[0].x, b->ends[0].x}};
    for (int i = 0; i < 3; i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return memcmp(a->inks, b->inks, sizeof a->inks);
}

void ph_svg_write_dots(ph_buffer *out, ph_stroke_list *dots, double size) {
    size_t count = ph_stroke_list_count(dots);
    if (!count)
        return;
    ph_stroke *first = ph_stroke_list_strokes(dots);
    qsort(first, count, sizeof *first, by_depth);
    ph_buffer_text(out, "<g class=\"points\"");
    write_ink(out, true, first->inks[0], NULL);
    ph_buffer_text(out, ">\n");
    for (const ph_stroke *dot = first; dot < first + count; dot++) {
        ph_path_point centre = ph_path_point_at(dot->ends[0]);
        write_hundredths(out, "<circle cx=\"", centre.x);
        write_hundredths(out, "\" cy=\"", centre.y);
        write_hundredths(out, "\" r=\"", PH_MAX(lrint(size * 50), 1));
        ph_buffer_text(out, "\"");
        write_ink(out, true, dot->inks[0], &first->inks[0]);
        ph_buffer_text(out, "/>\n");
    }
    ph_buffer_text(out, "</g>\n");
}
