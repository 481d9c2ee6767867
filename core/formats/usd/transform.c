/* A prim's transform: the product of the operations that xformOpOrder lists. */
#include "core/formats/usd/gprim.h"

#include <stdio.h>

ph_mat4 ph_usd_turn(const double *quaternion) {
    ph_vec3 axis = {quaternion[1], quaternion[2], quaternion[3]};
    double degrees = 360 / M_PI * atan2(ph_vec3_length(axis), quaternion[0]);
    return ph_vec3_length(axis) > 0 && isfinite(degrees) ? ph_mat4_rotation(degrees, axis) : ph_mat4_identity();
}

static ph_vec3 axis_named(char letter) {
    return (ph_vec3){letter == 'X', letter == 'Y', letter == 'Z'};
}

/* As in "Y" or "ZXY". The first turn is made first, and three angles are always in the order x, y, z. */
static ph_mat4 rotation(const char *axes, ph_numbers angles) {
    ph_mat4 matrix = ph_mat4_identity();
    for (size_t i = 0, count = strspn(axes, "XYZ"); i < count; i++) {
        double degrees = ph_number_or(angles, count == 1 ? 0 : (size_t)(axes[i] - 'X'), 0);
        matrix = ph_mat4_mul(ph_mat4_rotation(isfinite(degrees) ? degrees : 0, axis_named(axes[i])), matrix);
    }
    return matrix;
}

/* Three numbers, or one for the axis that the letter names. */
static ph_vec3 vector(char letter, ph_numbers given, double usual) {
    ph_vec3 axis = axis_named(letter);
    if (ph_vec3_length(axis) == 0)
        return given.count >= 3 ? ph_vec3_of(given, 0) : (ph_vec3){usual, usual, usual};
    double own = ph_number_or(given, 0, usual);
    return (ph_vec3){axis.x ? own : usual, axis.y ? own : usual, axis.z ? own : usual};
}

static const char *after(const char *text, const char *opening) {
    return ph_bytes_open_with(ph_bytes_of(text), opening) ? text + strlen(opening) : NULL;
}

static ph_mat4 operation(const ph_usd_prim *prim, const char *name) {
    char property[256];
    snprintf(property, sizeof property, ".%s", name);
    ph_numbers given = ph_usd_numbers(prim, property);
    const char *rest;
    if ((rest = after(name, "xformOp:translate")))
        return ph_mat4_translation(vector(*rest, given, 0));
    if ((rest = after(name, "xformOp:scale")))
        return ph_mat4_scaling(vector(*rest, given, 1));
    if ((rest = after(name, "xformOp:rotate")))
        return rotation(rest, given);
    if (after(name, "xformOp:orient") && given.count == 4)
        return ph_usd_turn(given.at);
    ph_mat4 matrix = ph_mat4_identity();
    for (size_t i = 0; given.count == 16 && i < 12; i++)
        matrix.m[i % 3][i / 3] = given.at[i / 3 * 4 + i % 3];
    return matrix;
}

static ph_mat4 own_transform(const ph_usd_prim *prim, bool *is_reset) {
    const ph_usd_value *order = ph_usd_attribute(prim, ".xformOpOrder");
    ph_mat4 matrix = ph_mat4_identity();
    for (size_t i = 0; order && i < order->item_count; i++) {
        const char *name = order->items[i].text, *inverted = after(name, "!invert!");
        ph_mat4 step = operation(prim, inverted ? inverted : name), inverse;
        matrix = ph_mat4_mul(matrix, inverted && ph_mat4_invert(step, &inverse) ? inverse : step);
        if (after(name, "!resetXformStack!")) {
            matrix = ph_mat4_identity();
            *is_reset = true;
        }
    }
    return matrix;
}

ph_mat4 ph_usd_transform(const ph_usd_prim *prim) {
    bool is_reset = false, has_ended = false;
    ph_mat4 matrix = own_transform(prim, &is_reset), above = ph_mat4_identity(), undone;
    for (prim = prim->parent; is_reset && prim && !has_ended; prim = prim->parent)
        above = ph_mat4_mul(own_transform(prim, &has_ended), above);
    return is_reset && ph_mat4_invert(above, &undone) ? ph_mat4_mul(undone, matrix) : matrix;
}
