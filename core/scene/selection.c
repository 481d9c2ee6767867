#include "core/scene/selection.h"

#include "core/base/pattern.h"

#include <stdio.h>
#include <string.h>

/* Characters compared for one list: under a second's work. */
enum { MOST_EFFORT = 1 << 27 };

typedef struct {
    const ph_object *objects;
    size_t count, part_count;
    bool *is_named;   /* of each part, through the objects */
    bool *node_marks; /* with room for any one model's */
    int64_t effort;
} selector;

static bool mark_in_model(selector *s, const ph_model *model, const char *pattern, bool *is_named) {
    for (uint32_t i = 0; i < model->nodes.count; i++) {
        uint32_t parent = model->nodes.items[i].parent;
        s->node_marks[i] = (parent != PH_NONE && s->node_marks[parent]) ||
                           ph_pattern_matches(pattern, ph_node_name(model, i), &s->effort);
    }
    bool any = false;
    for (size_t i = 0; i < model->parts.count; i++)
        if (s->node_marks[model->parts.items[i].node])
            any = is_named[i] = true;
    return any;
}

static bool mark_by_pattern(selector *s, const char *pattern) {
    bool any = false, *is_named = s->is_named;
    for (size_t i = 0; pattern && i < s->count && s->effort > 0; is_named += s->objects[i++].model->parts.count)
        any |= mark_in_model(s, s->objects[i].model, pattern, is_named);
    return any;
}

static bool mark_by_number(const selector *s, uint32_t number) {
    return number < s->part_count && (s->is_named[number] = true);
}

static bool mark(selector *s, ph_part_list list, const char *owner, const char *key, ph_error *error) {
    memset(s->is_named, false, s->part_count);
    s->effort = MOST_EFFORT;
    for (size_t i = 0; i < list.count; i++) {
        const ph_part_term *term = &list.terms[i];
        bool found = term->prefers_pattern ? mark_by_pattern(s, term->pattern) || mark_by_number(s, term->number)
                                           : mark_by_number(s, term->number) || mark_by_pattern(s, term->pattern);
        if (found && s->effort > 0)
            continue;
        char pointer[64];
        snprintf(pointer, sizeof pointer, "%s/%s/%zu", owner, key, i);
        if (s->effort <= 0)
            return ph_fail(error, PH_TOO_LARGE, pointer,
                           "is one pattern too many for so many names; give part numbers");
        if (term->number != PH_NONE)
            return ph_fail(error, PH_INVALID, pointer, "is %u, but the parts are numbered from 0 to %zu", term->number,
                           s->part_count - 1);
        return ph_fail(error, PH_INVALID, pointer,
                       "\"%.100s\" matches the name of no part or node; /v1/parts lists them", term->pattern);
    }
    return true;
}

/* Hides the parts whose mark is `mark`. */
static bool hide_marked(const selector *s, ph_object *objects, bool mark, ph_arena *arena) {
    const bool *is_named = s->is_named;
    for (ph_object *object = objects; object < objects + s->count; is_named += object++->model->parts.count)
        for (size_t i = 0; i < object->model->parts.count; i++) {
            if (is_named[i] != mark)
                continue;
            if (!object->is_hidden && !(object->is_hidden = PH_NEW_ZEROED(arena, bool, object->model->parts.count)))
                return false;
            ((bool *)object->is_hidden)[i] = true;
        }
    return true;
}

bool ph_select_parts(ph_object *objects, size_t count, ph_part_list show, ph_part_list hide, const char *owner,
                     ph_arena *arena, ph_error *error) {
    if (!show.count && !hide.count)
        return true;
    selector s = {objects, .count = count};
    size_t most_nodes = 0;
    for (size_t i = 0; i < count; i++) {
        s.part_count += objects[i].model->parts.count;
        most_nodes = PH_MAX(most_nodes, objects[i].model->nodes.count);
    }
    if (!(s.is_named = PH_NEW(arena, bool, s.part_count)) || !(s.node_marks = PH_NEW(arena, bool, most_nodes)))
        return ph_fail_memory(error);
    return (!show.count || (mark(&s, show, owner, "show", error) &&
                            (hide_marked(&s, objects, false, arena) || ph_fail_memory(error)))) &&
           mark(&s, hide, owner, "hide", error) && (hide_marked(&s, objects, true, arena) || ph_fail_memory(error));
}
