/* Each stroke's stretches are a sorted list, in which none touches the next. */
#include "core/pipeline/lines/stroke_list.h"

#define CRUMB 0.08 /* pixels */

typedef struct {
    double span[2];
    uint32_t next;
} stretch;

static stretch *stretch_at(const ph_cover *cover, uint32_t link) {
    return link ? (stretch *)cover->stretches.data + link - 1 : NULL;
}

bool ph_cover_create(ph_cover *cover, size_t stroke_count, ph_arena *arena) {
    *cover = (ph_cover){.firsts = PH_NEW_ZEROED(arena, uint32_t, stroke_count),
                        .whole = PH_NEW_ZEROED(arena, bool, stroke_count)};
    return cover->firsts && cover->whole;
}

void ph_cover_add(ph_cover *cover, uint32_t stroke, const double span[2]) {
    cover->stretches.failed |= cover->stretches.size / sizeof(stretch) >= INT32_MAX;
    if (!ph_buffer_reserve(&cover->stretches, sizeof(stretch)))
        return;
    uint32_t *link = &cover->firsts[stroke];
    while (*link && stretch_at(cover, *link)->span[1] < span[0])
        link = &stretch_at(cover, *link)->next;
    if (!*link || stretch_at(cover, *link)->span[0] > span[1]) {
        cover->stretches.size += sizeof(stretch);
        uint32_t added = (uint32_t)(cover->stretches.size / sizeof(stretch));
        *stretch_at(cover, added) = (stretch){{span[0], span[1]}, *link};
        *link = added;
    }
    stretch *grown = stretch_at(cover, *link);
    grown->span[0] = PH_MIN(grown->span[0], span[0]);
    grown->span[1] = PH_MAX(grown->span[1], span[1]);
    for (const stretch *next; (next = stretch_at(cover, grown->next)) && next->span[0] <= grown->span[1];) {
        grown->span[1] = PH_MAX(grown->span[1], next->span[1]);
        grown->next = next->next;
    }
    cover->whole[stroke] = grown->span[0] <= 0 && grown->span[1] >= 1;
}

/* A stroke, walked from its start. */
typedef struct {
    const ph_stroke *stroke;
    ph_stroke_list *lists[2];
    double crumb;
    double begun, reached;
    bool covered, settled;
} splitter;

static void close_part(const splitter *s, double end) {
    const ph_stroke *whole = s->stroke;
    ph_stroke part = {.ends = {ph_vec3_between(whole->ends[0], whole->ends[1], s->begun),
                               ph_vec3_between(whole->ends[0], whole->ends[1], end)},
                      .inks = {ph_ink_between(whole->inks, s->begun), ph_ink_between(whole->inks, end)}};
    if (s->lists[s->covered])
        ph_stroke_list_add(s->lists[s->covered], &part);
}

static void advance(splitter *s, double to, bool covered) {
    if (to - s->reached >= s->crumb) {
        if (s->settled && covered != s->covered) {
            close_part(s, s->reached);
            s->begun = s->reached;
        }
        s->covered = covered;
        s->settled = true;
    }
    s->reached = to;
}

void ph_cover_split(const ph_cover *cover, uint32_t number, const ph_stroke *stroke, ph_stroke_list *bare,
                    ph_stroke_list *covered) {
    splitter s = {
        .stroke = stroke, .lists = {bare, covered}, .crumb = CRUMB / fmax(ph_stroke_length(stroke), 2 * CRUMB)};
    double share = 0;
    for (const stretch *at = stretch_at(cover, cover->firsts[number]); at; at = stretch_at(cover, at->next)) {
        advance(&s, at->span[0], false);
        advance(&s, at->span[1], true);
        share += at->span[1] - at->span[0];
    }
    advance(&s, 1, false);
    s.covered = s.settled ? s.covered : share > 0.5;
    close_part(&s, 1);
}
