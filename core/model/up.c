#include "core/model/up.h"

#include <stddef.h>

const char *const ph_up_names[] = {"y", "z", "x", "-y", "-z", "-x", NULL};

ph_mat4 ph_upright(ph_up up) {
    static const struct {
        double degrees;
        ph_vec3 axis;
    } turns[PH_UP_COUNT] = {[PH_UP_Z] = {-90, {1, 0, 0}},
                            [PH_UP_X] = {90, {0, 0, 1}},
                            [PH_UP_MINUS_Y] = {180, {1, 0, 0}},
                            [PH_UP_MINUS_Z] = {90, {1, 0, 0}},
                            [PH_UP_MINUS_X] = {-90, {0, 0, 1}}};
    return up == PH_UP_Y ? ph_mat4_identity() : ph_mat4_rotation(turns[up].degrees, turns[up].axis);
}

ph_vec3 ph_up_axis(ph_up up) {
    static const ph_vec3 axes[PH_UP_COUNT] = {{0, 1, 0}, {0, 0, 1}, {1, 0, 0}, {0, -1, 0}, {0, 0, -1}, {-1, 0, 0}};
    return axes[up];
}
