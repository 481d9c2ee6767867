/* The comments of PrusaSlicer, Slic3r, Bambu Studio, OrcaSlicer, Cura, ideaMaker and Simplify3D. */
#include "core/formats/3mf/package.h"
#include "core/formats/gcode/toolpaths.h"

uint8_t ph_line_kind(ph_slicer_notes *notes, ph_bytes name) {
    for (size_t i = 1; i < notes->kind_count; i++)
        if (notes->kinds[i].size == name.size && memcmp(notes->kinds[i].data, name.data, name.size) == 0)
            return (uint8_t)i;
    if (notes->kind_count == PH_MOST_LINE_KINDS)
        return 0;
    notes->kinds[notes->kind_count] = name;
    return (uint8_t)notes->kind_count++;
}

static bool mentions(ph_bytes name, const char *word) {
    for (size_t length = strlen(word), i = 0; i + length <= name.size; i++)
        if (ph_word_is((ph_bytes){name.data + i, length}, word))
            return true;
    return false;
}

const char *ph_line_family(ph_bytes name) {
    static const struct {
        const char *word, *family;
    } words[] = {{"support", "support"}, {"skirt", "skirt"},   {"brim", "skirt"},     {"raft", "skirt"},
                 {"tower", "tower"},     {"pillar", "tower"},  {"wall", "wall"},      {"perimeter", "wall"},
                 {"fill", "infill"},     {"skin", "infill"},   {"surface", "infill"}, {"solid layer", "infill"},
                 {"bridge", "infill"},   {"ironing", "infill"}};
    for (size_t i = 0; i < PH_COUNT(words); i++)
        if (mentions(name, words[i].word))
            return words[i].family;
    return "";
}

/* If the text opens with `key`, which is in lower case, the cursor passes it and any blanks and signs after it. */
static bool take_key(ph_text *text, const char *key) {
    size_t length = strlen(key);
    if ((size_t)(text->end - text->at) < length || !ph_word_is((ph_bytes){text->at, length}, key))
        return false;
    for (text->at += length; text->at < text->end && (*text->at == ' ' || *text->at == '='); text->at++) {
    }
    return true;
}

/* The first of a list. 0 unless it is a size that a printer could have. */
static float read_size(ph_text text) {
    const uint8_t *comma = memchr(text.at, ',', (size_t)(text.end - text.at));
    double size;
    return ph_parse_any_number(text.at, comma ? comma : text.end, &size) && size > 1e-3 && size < 200 ? (float)size : 0;
}

/* Places are parted by semicolons or commas, and may be empty. */
static void read_colors(ph_slicer_notes *notes, ph_text text, bool overrides) {
    for (size_t tool = 0; text.at < text.end && tool < PH_MOST_TOOLS; text.at++) {
        if (*text.at == '#' && (overrides || notes->colors[tool].a == 0))
            ph_3mf_color((ph_bytes){text.at, (size_t)(text.end - text.at)}, &notes->colors[tool]);
        tool += *text.at == ';' || *text.at == ',';
    }
}

static bool marks_layer(ph_text text) {
    return take_key(&text, "layer_change") || take_key(&text, "change_layer") || take_key(&text, "layer:") ||
           take_key(&text, "layer 1,") || take_key(&text, "before_layer_change");
}

void ph_read_slicer_note(ph_slicer_notes *notes, ph_bytes comment, bool follows_move) {
    ph_text text = ph_text_open(comment);
    ph_text_skip_blanks(&text);
    if (follows_move) {
        /* Slic3r's verbose G-code names each move. */
        ph_bytes name = ph_text_rest(&text);
        if (!notes->has_kind_headings && *ph_line_family(name) && !mentions(name, "move"))
            notes->kind = ph_line_kind(notes, name);
    } else if (take_key(&text, "type:") || take_key(&text, "feature:") || take_key(&text, "feature ")) {
        notes->kind = ph_line_kind(notes, ph_text_rest(&text));
        notes->has_kind_headings = true;
    } else if (take_key(&text, "width:") || take_key(&text, "line_width:")) {
        notes->width = read_size(text);
    } else if (take_key(&text, "height:") || take_key(&text, "layer_height:")) {
        notes->height = read_size(text);
    } else if (take_key(&text, "filament_diameter")) {
        notes->filament_diameter = read_size(text);
    } else if (take_key(&text, "extruder_colour ")) {
        read_colors(notes, text, true);
    } else if (take_key(&text, "filament_colour ")) {
        read_colors(notes, text, false);
    } else {
        notes->is_volumetric |= take_key(&text, "flavor:ultigcode");
        notes->has_begun_layers |= marks_layer(text);
    }
}
