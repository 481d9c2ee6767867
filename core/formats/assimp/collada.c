/* Writes COLLADA out again without what trips assimp: polygons with holes, hidden nodes, and blanks before a number. */
#include "core/base/buffer.h"
#include "core/formats/assimp/mend.h"
#include "core/formats/xml.h"

#include <string.h>

typedef struct {
    size_t start; /* in what is written */
    bool is_hidden;
} open_node;

typedef struct {
    ph_import *import;
    ph_buffer out;
    size_t text_start;     /* of the element that was opened last */
    size_t corner_numbers; /* how many make up a corner of the current polygons */
    bool hides, is_in_holed_polygon, has_holes;
    PH_LIST(open_node) nodes;
} rewriter;

static void write_escaped(ph_buffer *out, ph_bytes text) {
    for (size_t at = 0, end = 0; at < text.size; at = ++end) {
        while (end < text.size && text.data[end] != '<' && text.data[end] != '&' && text.data[end] != '"')
            end++;
        ph_buffer_append(out, text.data + at, end - at);
        if (end < text.size)
            ph_buffer_printf(out, "&#%d;", text.data[end]);
    }
}

static void write_tag(ph_buffer *out, const char *name, const char **attributes) {
    ph_buffer_printf(out, "<%s", name);
    for (; *attributes; attributes += 2) {
        ph_buffer_printf(out, " %s=\"", attributes[0]);
        write_escaped(out, ph_bytes_of(attributes[1]));
        ph_buffer_text(out, "\"");
    }
    ph_buffer_text(out, ">");
}

static bool on_open(void *context, const char *name, const char **attributes) {
    rewriter *own = context;
    if (strcmp(name, "node") == 0 && !PH_APPEND(own->import, &own->nodes, &(open_node){.start = own->out.size}))
        return false;
    if (strcmp(name, "polygons") == 0)
        own->corner_numbers = 1;
    uint32_t offset = strcmp(name, "input") == 0 ? ph_xml_index(attributes, "offset") : PH_NONE;
    if (offset != PH_NONE)
        own->corner_numbers = PH_MAX(own->corner_numbers, (size_t)offset + 1);
    if (own->is_in_holed_polygon) {
        ph_buffer_text(&own->out, " ");
    } else {
        own->has_holes |= own->is_in_holed_polygon = strcmp(name, "ph") == 0;
        write_tag(&own->out, own->is_in_holed_polygon ? "p" : name, attributes);
    }
    own->text_start = own->out.size;
    return !own->out.failed || ph_fail_memory(own->import->error);
}

static bool on_text(void *context, ph_bytes piece) {
    rewriter *own = context;
    while (own->out.size == own->text_start && piece.size && *piece.data <= ' ')
        piece = (ph_bytes){piece.data + 1, piece.size - 1};
    write_escaped(&own->out, piece);
    return true;
}

static ph_text latest_text(const rewriter *own) {
    return ph_text_open((ph_bytes){own->out.data + own->text_start, own->out.size - own->text_start});
}

static void mark_hole(rewriter *own) {
    ph_text text = latest_text(own);
    for (size_t i = 0; i < own->corner_numbers && ph_text_skip_space(&text); i++)
        ph_text_word(&text);
    size_t corner = (size_t)(text.at - text.start) + 1, size = (size_t)(text.end - text.start);
    if (!ph_buffer_reserve(&own->out, PH_HOLE_MARK * corner))
        return;
    uint8_t *start = own->out.data + own->text_start;
    const uint8_t *hole = memmove(start + PH_HOLE_MARK * corner, start, size);
    for (int i = 0; i < PH_HOLE_MARK; i++)
        *(uint8_t *)mempcpy(start + i * corner, hole, corner - 1) = ' ';
    own->out.size += PH_HOLE_MARK * corner;
}

/* Its nodes stay, since they may be joints. What they show gets a name that means nothing. */
static void hide_from(ph_buffer *out, size_t start) {
    const char stem[] = "instance_";
    uint8_t *end = out->data + out->size;
    for (uint8_t *at = out->data + start; (at = memchr(at, '<', (size_t)(end - at)));) {
        at += 1 + (at[1] == '/');
        if (ph_bytes_open_with((ph_bytes){at, (size_t)(end - at)}, stem))
            *at = '_';
    }
}

static void on_close(void *context, const char *name) {
    rewriter *own = context;
    open_node *node = own->nodes.count ? &own->nodes.items[own->nodes.count - 1] : NULL;
    if (own->out.failed)
        return;
    if (node && own->hides && strcmp(name, "visibility") == 0) {
        ph_text text = latest_text(own);
        double value;
        node->is_hidden = ph_text_number(&text, &value) ? value == 0 : ph_word_is(ph_text_word(&text), "false");
    }
    if (!own->is_in_holed_polygon || strcmp(name, "ph") == 0) {
        ph_buffer_printf(&own->out, "</%s>", own->is_in_holed_polygon ? "p" : name);
        own->is_in_holed_polygon = false;
    } else if (strcmp(name, "h") == 0) {
        mark_hole(own);
    }
    own->text_start = own->out.size;
    if (node && strcmp(name, "node") == 0) {
        own->nodes.count--;
        if (node->is_hidden && !own->out.failed)
            hide_from(&own->out, node->start);
    }
}

static bool rewrite(ph_import *import, ph_bytes bytes, bool hides, ph_bytes *result, bool *has_holes) {
    rewriter own = {import, .hides = hides};
    bool ok = ph_xml_parse_bytes(import, bytes, &(ph_xml_handler){on_open, on_close, &own, .text = on_text}) &&
              (!own.out.failed || ph_fail_memory(import->error));
    uint8_t *copy = ok ? PH_TAKE(import, uint8_t, own.out.size) : NULL;
    if (copy) {
        *result = (ph_bytes){memcpy(copy, own.out.data, own.out.size), own.out.size};
        *has_holes = own.has_holes;
    }
    ph_buffer_release(&own.out);
    free(own.nodes.items);
    return copy;
}

/* Whether an element that opens with `tag` has one of the `firsts` first in its text. */
static bool has_text(ph_bytes bytes, const char *tag, const char *firsts) {
    const uint8_t *at = bytes.data, *last = bytes.data + bytes.size - 1;
    while ((at = memmem(at, (size_t)(last - at), tag, strlen(tag))) && (at = memchr(at, '>', (size_t)(last - at))))
        if (strchr(firsts, at[1]))
            return true;
    return false;
}

static bool mentions(ph_bytes bytes, const char *word) {
    return ph_bytes_mention(bytes, SIZE_MAX, word);
}

bool ph_mend_collada(ph_import *import, ph_bytes *bytes, bool *has_holes) {
    const ph_bytes given = *bytes;
    const char *blanks = " \t\r\n";
    if (mentions(given, "<spline"))
        ph_warn(import->builder, "splines are left out");
    if (mentions(given, "<brep"))
        ph_warn(import->builder, "boundary representations (<brep>) are left out; export them as polygons");
    if (!mentions(given, "<ph>") && !has_text(given, "<visibility", "0f \t\r\n") &&
        !has_text(given, "<color", blanks) && !has_text(given, "<float>", blanks) &&
        !has_text(given, "<float ", blanks))
        return true;
    /* assimp's parser takes some XML that is not well formed. */
    if (!rewrite(import, given, true, bytes, has_holes))
        return ph_import_forgive(import, "the handling of holes and hidden nodes");
    return mentions(*bytes, "<instance_geometry") || mentions(*bytes, "<instance_controller") ||
           rewrite(import, given, false, bytes, has_holes);
}
