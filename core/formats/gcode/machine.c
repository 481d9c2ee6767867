/* Running G-code as Marlin, Klipper and CNC controls do, and recording where the tool works. */
#include "core/formats/gcode/gcode.h"
#include "core/formats/gcode/toolpaths.h"
#include "core/formats/ranges.h"

enum { MOST_CODES = 8, NO_MOTION = -1 };

/* One line: its G codes, times ten, and its other words by letter. */
typedef struct {
    int codes[MOST_CODES];
    size_t code_count;
    double values[26];
    uint32_t letters;
    uint8_t first_letter;
    bool is_foreign; /* it has more than words of a letter and a number */
    ph_bytes comment;
} gcode_block;

typedef struct {
    ph_toolpaths *out;
    double position[3], offset[3]; /* the offset takes the program's coordinates to the machine's */
    bool is_known[3];
    double extruded, scale;
    int motion, plane; /* 0 to 3, as in G0 to G3; the axis that arcs turn about */
    bool is_relative, has_relative_extruder, moves_extruder_relatively, has_absolute_centers;
    bool is_beam_off, is_on_path, has_warned;
    uint8_t tool;
} gcode_machine;

static bool has(const gcode_block *block, char letter) {
    return block->letters >> (letter - 'A') & 1;
}

static double value_of(const gcode_block *block, char letter) {
    return has(block, letter) ? block->values[letter - 'A'] : 0;
}

/* With no exponent: in X1E5, the E is the extruder's. */
static const uint8_t *read_number(const uint8_t *at, const uint8_t *end, double *value) {
    while (at < end && *at == ' ')
        at++;
    const uint8_t *last = at + (at < end && (*at == '-' || *at == '+'));
    while (last < end && ((unsigned)(*last - '0') < 10 || *last == '.' || *last == ','))
        last++;
    at = ph_parse_number(at, last, value);
    return at && fabs(*value) < 1e9 ? at : NULL;
}

/* Returns false if the rest of the line is not words: most M codes take free text, or letters with other meanings. */
static bool add_word(gcode_block *block, uint8_t letter, double value) {
    if (letter != 'N' && !block->first_letter)
        block->first_letter = letter;
    if (letter == 'G' && block->code_count < MOST_CODES && value >= 0 && value < 1000)
        block->codes[block->code_count++] = (int)(10 * value + 0.5);
    block->values[letter - 'A'] = value;
    block->letters |= 1U << (letter - 'A');
    return block->first_letter != 'M' || value_of(block, 'M') < 10 || value_of(block, 'M') == 200;
}

static void read_block(ph_text *text, gcode_block *block) {
    block->code_count = block->letters = block->first_letter = 0;
    block->is_foreign = false;
    const uint8_t *at = text->at, *after;
    ph_text_skip_line(text);
    for (double value; at < text->at && *at != ';' && *at != '*';) {
        uint8_t letter = *at & ~0x20;
        if (letter >= 'A' && letter <= 'Z' && (after = read_number(at + 1, text->at, &value))) {
            at = after;
            if (!add_word(block, letter, value))
                break;
        } else if (*at == '(') {
            after = memchr(at, ')', (size_t)(text->at - at));
            at = after ? after + 1 : text->at;
        } else if (*at <= ' ' || *at > 127 || *at == '%' || *at == '/') {
            at++;
        } else {
            block->is_foreign = true;
            break;
        }
    }
    at = at < text->at ? memchr(at, ';', (size_t)(text->at - at)) : NULL;
    block->comment = at ? (ph_bytes){at + 1, (size_t)(text->at - at - 1)} : (ph_bytes){0};
}

bool ph_is_gcode(ph_bytes bytes) {
    enum { ENOUGH = 40 };
    ph_text text = ph_text_open(bytes);
    size_t commands = 0, codes = 0, others = 0;
    for (gcode_block block;
         codes < ENOUGH && others < ENOUGH && commands < 100 * ENOUGH && ph_text_skip_space(&text);) {
        read_block(&text, &block);
        bool is_command = block.first_letter && strchr("GMTFSOXYZ", block.first_letter) && !block.is_foreign;
        codes += is_command && block.code_count;
        commands += is_command;
        others += !is_command && (block.first_letter || block.is_foreign);
    }
    return codes && 2 * commands > others && (codes >= ENOUGH || commands > others);
}

static bool add_waypoint(ph_toolpaths *out, const double place[3]) {
    ph_waypoint point = {(float)place[0], (float)place[1], (float)place[2], out->notes.width};
    if (out->points.count < out->points.room) {
        out->points.items[out->points.count++] = point;
        return true;
    }
    return ph_build_allows(out->import->builder, (double)out->points.count, 0) &&
           PH_APPEND(out->import, &out->points, &point);
}

/* From where the tool is. */
static bool work_towards(gcode_machine *machine, const double target[3], double filament) {
    ph_toolpaths *out = machine->out;
    ph_toolpath *path = machine->is_on_path ? &out->paths.items[out->paths.count - 1] : NULL;
    if (!path || path->kind != out->notes.kind || path->tool != machine->tool || path->height != out->notes.height) {
        ph_toolpath next = {out->points.count, 1, out->notes.height, .kind = out->notes.kind, .tool = machine->tool};
        if (!PH_APPEND(out->import, &out->paths, &next) || !add_waypoint(out, machine->position))
            return false;
        path = &out->paths.items[out->paths.count - 1];
        out->early_paths += !out->notes.has_begun_layers;
    }
    const double *from = machine->position;
    path->count++;
    path->length += (float)ph_vec3_length((ph_vec3){target[0] - from[0], target[1] - from[1], target[2] - from[2]});
    path->filament += (float)filament;
    machine->is_on_path = true;
    memcpy(machine->position, target, sizeof machine->position);
    return add_waypoint(out, target);
}

/* From the tool to an arc's centre, along the axes `u` and `v`. With R, a negative one takes the longer way round. */
static void find_center(const gcode_machine *machine, const gcode_block *block, const double target[3],
                        const int axes[2], double center[2]) {
    double chord[2];
    for (int i = 0; i < 2; i++) {
        int axis = axes[i];
        chord[i] = target[axis] - machine->position[axis];
        center[i] = value_of(block, "IJK"[axis]) * machine->scale +
                    (machine->has_absolute_centers ? machine->offset[axis] - machine->position[axis] : 0);
    }
    double radius = value_of(block, 'R') * machine->scale, length = hypot(chord[0], chord[1]);
    if (radius == 0 || length == 0)
        return;
    double aside = sqrt(fmax(radius * radius - length * length / 4, 0)) / length;
    aside = (machine->motion == 2) == (radius > 0) ? -aside : aside;
    center[0] = chord[0] / 2 - aside * chord[1];
    center[1] = chord[1] / 2 + aside * chord[0];
}

static bool work_along_arc(gcode_machine *machine, const gcode_block *block, const double target[3], double filament) {
    const double tolerance = 0.01, turn = 2 * M_PI, most_turns = 100, finest = turn / 256, coarsest = turn / 16;
    const int axes[2] = {(machine->plane + 1) % 3, (machine->plane + 2) % 3}, u = axes[0], v = axes[1],
              w = machine->plane;
    double center[2], start[3], place[3];
    memcpy(start, machine->position, sizeof start);
    find_center(machine, block, target, axes, center);
    double radius = hypot(center[0], center[1]), first = atan2(-center[1], -center[0]),
           sign = machine->motion == 2 ? -1 : 1;
    double sweep = sign * (atan2(target[v] - start[v] - center[1], target[u] - start[u] - center[0]) - first);
    while (sweep < 1e-9)
        sweep += turn;
    sweep += turn * PH_CLAMP(floor(value_of(block, 'P')) - 1, 0, most_turns);
    int steps = radius > 0 ? (int)ceil(sweep / PH_CLAMP(sqrt(8 * tolerance / radius), finest, coarsest)) : 1;
    for (int i = 1; i < steps; i++) {
        double share = (double)i / steps, angle = first + sign * sweep * share;
        place[u] = start[u] + center[0] + radius * cos(angle);
        place[v] = start[v] + center[1] + radius * sin(angle);
        place[w] = start[w] + (target[w] - start[w]) * share;
        if (!work_towards(machine, place, filament / steps))
            return false;
    }
    return work_towards(machine, target, filament / steps);
}

static double feed_filament(gcode_machine *machine, const gcode_block *block) {
    if (!has(block, 'E'))
        return 0;
    double given = value_of(block, 'E') * machine->scale, before = machine->extruded;
    bool is_relative = machine->has_relative_extruder || machine->moves_extruder_relatively;
    machine->extruded = is_relative ? before + given : given;
    return is_relative ? given : given - before;
}

static bool move(gcode_machine *machine, const gcode_block *block) {
    ph_toolpaths *out = machine->out;
    double target[3], filament = feed_filament(machine, block);
    bool is_arc = machine->motion >= 2, goes = is_arc && (has(block, 'I') || has(block, 'J') || has(block, 'K'));
    for (int axis = 0; axis < 3; axis++) {
        double base = machine->is_relative ? machine->position[axis] : machine->offset[axis];
        bool is_given = has(block, "XYZ"[axis]);
        target[axis] = is_given ? base + value_of(block, "XYZ"[axis]) * machine->scale : machine->position[axis];
        machine->is_known[axis] |= is_given;
        /* Filament that is fed as the nozzle only rises or falls makes up for a retraction. */
        goes |= target[axis] != machine->position[axis] && (axis < 2 || filament <= 0);
    }
    if (has(block, 'S'))
        machine->is_beam_off = value_of(block, 'S') == 0;
    if (goes && filament > 0 && !out->extrudes) {
        out->extrudes = true;
        out->points.count = out->paths.count = out->early_paths = 0;
        machine->is_on_path = false;
    }
    if (goes && (out->extrudes ? filament > 0 : machine->motion > 0 && !machine->is_beam_off))
        return is_arc ? work_along_arc(machine, block, target, filament) : work_towards(machine, target, filament);
    machine->is_on_path &= !goes && target[2] == machine->position[2];
    memcpy(machine->position, target, sizeof target);
    return true;
}

/* G92. Where an axis has just been probed, or has not moved yet, the program knows its place better than we do. */
static void set_position(gcode_machine *machine, const gcode_block *block) {
    bool is_bare = !has(block, 'X') && !has(block, 'Y') && !has(block, 'Z') && !has(block, 'E');
    for (int axis = 0; axis < 3; axis++) {
        double given = value_of(block, "XYZ"[axis]) * machine->scale;
        if (has(block, "XYZ"[axis]) && machine->is_known[axis])
            machine->offset[axis] = machine->position[axis] - given;
        else if (has(block, "XYZ"[axis]))
            machine->position[axis] = given;
    }
    if (has(block, 'E') || is_bare)
        machine->extruded = value_of(block, 'E') * machine->scale;
}

/* After homing or probing. */
static void lose_position(gcode_machine *machine, const gcode_block *block) {
    bool is_bare = !has(block, 'X') && !has(block, 'Y') && !has(block, 'Z');
    for (int axis = 0; axis < 3; axis++) {
        if (is_bare || has(block, "XYZ"[axis])) {
            machine->position[axis] = machine->offset[axis] = 0;
            machine->is_known[axis] = false;
        }
    }
    machine->is_on_path = false;
}

static void warn_of_code(const gcode_machine *machine, int code, const char *what) {
    ph_warn(machine->out->import->builder, "G%g, %s", code / 10.0, what);
}

/* Returns whether the line's coordinates are still a move's. */
static bool obey_code(gcode_machine *machine, const gcode_block *block, int code) {
    switch (code) {
    case 0:
    case 10:
    case 20:
    case 30: machine->motion = code / 10; return true;
    case 50:
        warn_of_code(machine, code, "a Bézier curve, is drawn straight");
        machine->motion = 1;
        return true;
    case 170:
    case 180:
    case 190: machine->plane = (190 - code) / 10; return true;
    case 200:
    case 210: machine->scale = code == 200 ? 25.4 : 1; return true;
    case 280:
    case 310:
    case 382:
    case 383: lose_position(machine, block); return false;
    case 900:
    case 910: machine->is_relative = machine->moves_extruder_relatively = code == 910; return true;
    case 901:
    case 911: machine->has_absolute_centers = code == 901; return true;
    case 920: set_position(machine, block); return false;
    case 921: memset(machine->offset, 0, sizeof machine->offset); return false;
    default: break;
    }
    /* Printers give these numbers to levelling the bed, with no depth. */
    if ((code == 730 || (code >= 810 && code <= 890)) && has(block, 'Z')) {
        warn_of_code(machine, code, "a drilling cycle, is not drawn");
        machine->motion = NO_MOTION;
    }
    /* Compensation, work offsets, path blending and feed modes go with a move; the rest use its letters themselves. */
    return (code >= 400 && code < 500) || (code >= 540 && code <= 640) || code == 800 || code >= 930;
}

static void obey_other(gcode_machine *machine, const gcode_block *block) {
    double number = value_of(block, 'M'), tool = value_of(block, 'T');
    if (block->first_letter == 'T' && tool >= 0 && tool < PH_MOST_TOOLS)
        machine->tool = (uint8_t)tool;
    if (number == 82 || number == 83) {
        machine->has_relative_extruder = number == 83;
        machine->moves_extruder_relatively = false;
    }
    if (number == 200 && has(block, 'D'))
        machine->out->notes.is_volumetric |= value_of(block, 'D') > 0;
    if (number == 98)
        ph_warn(machine->out->import->builder, "what M98 calls, a subprogram, is not drawn where it is called");
}

static bool obey(gcode_machine *machine, const gcode_block *block, const ph_text *text) {
    bool is_move =
        block->first_letter && block->first_letter != 'T' && (block->first_letter != 'M' || block->code_count);
    for (size_t i = 0; i < block->code_count; i++)
        is_move &= obey_code(machine, block, block->codes[i]);
    obey_other(machine, block);
    if (block->comment.size && (is_move || !block->first_letter))
        ph_read_slicer_note(&machine->out->notes, block->comment, is_move);
    bool is_motion = block->code_count && block->codes[block->code_count - 1] <= 30;
    if (block->is_foreign && is_motion && !machine->has_warned) {
        ph_warn(machine->out->import->builder,
                "line %zu: a move has more than plain numbers, such as a variable, and is drawn without that",
                ph_text_line_number(text));
        machine->has_warned = true;
    }
    return !is_move || machine->motion == NO_MOTION || move(machine, block);
}

bool ph_run_gcode(ph_toolpaths *toolpaths, ph_bytes bytes) {
    gcode_machine machine = {.out = toolpaths, .scale = 1, .plane = 2};
    ph_text text = ph_text_open(bytes);
    const uint8_t *passed = bytes.data;
    for (gcode_block block; ph_text_skip_space(&text);) {
        read_block(&text, &block);
        if (!obey(&machine, &block, &text))
            return false;
        ph_pass_pages(toolpaths->import, &passed, text.at);
    }
    return true;
}
