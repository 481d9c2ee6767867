/* The table of keys, for a terminal. */
#include "core/request/describe.h"
#include "core/request/keys.h"

#include <string.h>

enum { HELP_COLUMN = 30, LINE_WIDTH = 100 };

static void write_choices(ph_buffer *out, const ph_key *key) {
    const char *separator = "";
    for (const char *const *choice = key->choices; *choice; choice++)
        if (**choice) {
            ph_buffer_printf(out, "%s%s", separator, *choice);
            separator = "|";
        }
}

/* Ends the line that began at `start` with this text, in its own column and wrapped at spaces. */
static void write_wrapped(ph_buffer *out, size_t start, const ph_buffer *text) {
    out->failed |= text->failed;
    const char *at = (const char *)text->data;
    int column = (int)(out->size - start);
    if (column >= HELP_COLUMN - 1) {
        ph_buffer_text(out, "\n");
        column = 0;
    }
    for (size_t left = text->size; left && !out->failed; column = 0) {
        const char *space = left > LINE_WIDTH - HELP_COLUMN ? memrchr(at, ' ', LINE_WIDTH - HELP_COLUMN) : NULL;
        size_t length = space ? (size_t)(space - at) : left;
        ph_buffer_printf(out, "%*s%.*s\n", HELP_COLUMN - column, "", (int)length, at);
        at += length + (space != NULL);
        left -= length + (space != NULL);
    }
}

static void write_key(ph_buffer *out, const ph_family *family, const ph_key *key) {
    size_t start = out->size;
    ph_buffer_printf(out, "  %s%s%s=", family ? family->name : "", family ? "." : "", key->name);
    if (key->choices && key->type != &ph_type_fields)
        write_choices(out, key);
    else
        ph_buffer_text(out, key->type->shape);
    ph_buffer text = {0};
    ph_buffer_text(&text, key->help);
    for (size_t i = 0; key->type->members && i < key->type->members->count; i++)
        ph_buffer_printf(&text, "%s%s", i ? ", " : ". Keys: ", key->type->members->keys[i].name);
    for (size_t i = 0; key->choices && key->type == &ph_type_fields && key->choices[i]; i++)
        ph_buffer_printf(&text, "%s%s", i ? ", " : ": ", key->choices[i]);
    if (key->fallback)
        ph_buffer_printf(&text, " (default %s)", key->fallback);
    write_wrapped(out, start, &text);
    ph_buffer_release(&text);
}

static void write_family(ph_buffer *out, const ph_family *family) {
    ph_buffer_printf(out, "\nTypes of %s, and their keys:\n", family->name);
    for (size_t index = 0; family->kind_at(index)->name; index++) {
        const ph_kind *kind = family->kind_at(index);
        size_t start = out->size;
        ph_buffer_printf(out, "  %s=%s", family->name, kind->name);
        ph_buffer text = {0};
        ph_buffer_text(&text, kind->help);
        for (size_t i = 0; i < family->table.count; i++)
            if (kind->keys & PH_KEY(i))
                ph_buffer_printf(&text, "%s%s", kind->keys & (PH_KEY(i) - 1) ? ", " : ": ", family->table.keys[i].name);
        write_wrapped(out, start, &text);
        ph_buffer_release(&text);
    }
    ph_buffer_text(out, "\n");
    for (size_t i = 0; i < family->table.count; i++)
        write_key(out, family, &family->table.keys[i]);
}

void ph_write_key_help(ph_route route, ph_buffer *out) {
    for (size_t i = 0; i < ph_request_keys.count; i++)
        if (ph_key_applies(&ph_request_keys.keys[i], route))
            write_key(out, NULL, &ph_request_keys.keys[i]);
    write_family(out, &ph_camera_family);
    write_family(out, &ph_projection_family);
}

static void write_words(ph_buffer *out, const ph_family *owner, const ph_key *key) {
    const char *prefix = owner ? owner->name : "", *dot = owner ? "." : "";
    const char *const *choices =
        key->type == &ph_type_boolean ? (const char *const[]){"true", "false", NULL} : key->choices;
    ph_buffer_printf(out, "%s%s%s=\n", prefix, dot, key->name);
    for (size_t i = 0; choices && choices[i]; i++)
        if (choices[i][0])
            ph_buffer_printf(out, "%s%s%s=%s\n", prefix, dot, key->name, choices[i]);
    const ph_family *family = key->type->family;
    for (size_t i = 0; family && family->kind_at(i)->name; i++)
        ph_buffer_printf(out, "%s=%s\n", key->name, family->kind_at(i)->name);
    for (size_t i = 0; family && i < family->table.count; i++)
        write_words(out, family, &family->table.keys[i]);
}

void ph_write_key_words(ph_route route, ph_buffer *out) {
    for (size_t i = 0; i < ph_request_keys.count; i++)
        if (ph_key_applies(&ph_request_keys.keys[i], route))
            write_words(out, NULL, &ph_request_keys.keys[i]);
}
