/* Cameras as vision libraries hand them out. */
#include "core/request/keys.h"

#include <string.h>

enum { OPENCV_MOST_COEFFICIENTS = 14 };

size_t ph_read_row_or_column(const ph_value *value, const char *wanted, size_t least, size_t most, double *numbers) {
    size_t count = 0;
    if (!cJSON_IsString(value->node) && !ph_value_list(value, wanted, &count))
        return 0;
    ph_value item = ph_first_item(value);
    if (!count || !cJSON_IsArray(item.node))
        return ph_value_numbers(value, wanted, least, most, numbers);
    if (count == 1)
        return ph_value_numbers(&item, wanted, least, most, numbers);
    if (count < least || count > most)
        return ph_refuse_type(value, wanted);
    for (; item.node; ph_next_item(&item))
        if (!ph_value_numbers(&item, "one number", 1, 1, &numbers[item.index]))
            return 0;
    return count;
}

static bool read_camera_matrix(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    ph_mat4 k;
    if (!ph_read_square(value, "three rows of three numbers", 3, &k))
        return false;
    if (k.m[1][0] != 0 || k.m[2][0] != 0 || k.m[2][1] != 0 || k.m[2][2] != 1)
        return ph_refuse(value, "must be [[fx, skew, cx], [0, fy, cy], [0, 0, 1]]; if it was written by columns, "
                                "transpose it");
    ph_lens *lens = (ph_lens *)((char *)out - offsetof(ph_lens, fx));
    lens->fx = k.m[0][0];
    lens->skew = k.m[0][1];
    lens->cx = k.m[0][2];
    lens->fy = k.m[1][1];
    lens->cy = k.m[1][2];
    return (lens->fx != 0 && lens->fy != 0) || ph_refuse(value, "has focal lengths in pixels, which must not be 0");
}

/* cv2.calibrateCamera pads the rational model's eight with zeros. */
static bool read_coefficients(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    const char *wanted = "4, 5 or 8 coefficients: k1, k2, p1, p2, k3, k4, k5, k6";
    double numbers[OPENCV_MOST_COEFFICIENTS] = {0};
    size_t count = ph_read_row_or_column(value, wanted, 4, OPENCV_MOST_COEFFICIENTS, numbers);
    if (!count)
        return false;
    if (count != 4 && count != 5 && count != 8 && count != 12 && count != 14)
        return ph_refuse(value, "must be %s, but has %zu", wanted, count);
    for (size_t i = 0; i < count; i++)
        if (i < PH_MOST_COEFFICIENTS ? fabs(numbers[i]) > 1e9 : numbers[i] != 0)
            return ph_refuse(value, "%s",
                             i < PH_MOST_COEFFICIENTS ? "has a coefficient beyond a thousand million"
                                                      : "has thin prism or tilt terms; only the first 8 can be drawn");
    ph_coefficients *coefficients = out;
    coefficients->count = PH_MIN(count, PH_MOST_COEFFICIENTS);
    memcpy(coefficients->values, numbers, sizeof coefficients->values);
    return true;
}

static bool read_quaternion(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    double q[4] = {0};
    if (!ph_read_row_or_column(value, "[w, x, y, z]", 4, 4, q))
        return false;
    double w = q[0], x = q[1], y = q[2], z = q[3], square = w * w + x * x + y * y + z * z, s = 2 / square;
    *(ph_mat4 *)out = (ph_mat4){{{1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y), 0},
                                 {s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x), 0},
                                 {s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y), 0},
                                 {0, 0, 0, 1}}};
    return isnormal(square) || ph_refuse(value, "is a rotation, so its length must be above 0 and finite");
}

/* Lays those of the keys that one family has over the draft's. */
static bool lay_over_family(const ph_value *value, ph_keys given, const ph_family *family, const ph_kind *kind,
                            ph_typed *typed) {
    ph_typed layer = {.kind = kind};
    for (size_t i = 0; i < ph_opencv_keys.count; i++) {
        const ph_key *key = ph_key_named(&family->table, ph_opencv_keys.keys[i].name, PH_ROUTE_RENDER);
        if (key && given & PH_KEY(i))
            layer.given |= ph_key_bits(&family->table, key);
    }
    if (!layer.given)
        return true;
    const cJSON *rival = cJSON_GetObjectItem(value->parent->node, family->name);
    if (rival && !cJSON_IsNull(rival))
        return ph_refuse(value, "takes the place of %s; give one of them%s", family->name,
                         family == &ph_projection_family ? ", with any near and far inside it" : "");
    ph_lay_over(typed, layer, family);
    return true;
}

static bool read_opencv(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    ph_request_draft *draft = value->reading->draft;
    ph_keys given = 0;
    return ph_read_members(value, &ph_opencv_keys, (char *)out - offsetof(ph_view_spec, lens), &given) &&
           lay_over_family(value, given, &ph_camera_family, &ph_camera_kind_named("opencv")->about, &draft->camera) &&
           lay_over_family(value, given, &ph_projection_family, &ph_lens_kind_named("intrinsics")->about, &draft->lens);
}

#define NUMBERS(least, most)                                                                                           \
    "\"type\":\"array\",\"items\":{\"type\":\"number\"},\"minItems\":" #least ",\"maxItems\":" #most

const ph_value_type ph_type_camera_matrix = {read_camera_matrix, 0, "[[...],...]",
                                             .schema = "\"oneOf\":[{\"type\":\"array\",\"items\":{" NUMBERS(
                                                 3, 3) "},\"minItems\":3,\"maxItems\":3},{" NUMBERS(9, 9) "}]"};
const ph_value_type ph_type_coefficients = {read_coefficients, sizeof(ph_coefficients), "K1,K2,P1,P2,...",
                                            .schema = NUMBERS(4, 14)};
const ph_value_type ph_type_quaternion = {read_quaternion, sizeof(ph_mat4), "W,X,Y,Z", .schema = NUMBERS(4, 4)};
const ph_value_type ph_type_opencv = {read_opencv, .shape = "{...}", .members = &ph_opencv_keys, .is_one_object = true};
