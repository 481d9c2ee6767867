/* Vectors, matrices, steps, and lists of planes, points and pixels. */
#include "core/request/keys.h"

#include <string.h>

/* Beyond this the rasterizer's fixed-point coordinates would not hold a viewport. */
enum { WIDEST_VIEWPORT = 16384 };

static bool read_vector(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    double v[3];
    if (!ph_read_row_or_column(value, "[x, y, z]", 3, 3, v))
        return false;
    *(ph_vec3 *)out = (ph_vec3){v[0], v[1], v[2]};
    return true;
}

/* Too short or too long to square is as useless as zero. */
static bool has_length(ph_vec3 vector) {
    return isnormal(ph_vec3_dot(vector, vector));
}

static bool read_direction(const ph_value *value, const ph_key *key, void *out) {
    return read_vector(value, key, out) &&
           (has_length(*(ph_vec3 *)out) ||
            ph_refuse(value, "is a direction, so its length must be above 0 and finite"));
}

static bool read_turn(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    double *v = out;
    return ph_value_numbers(value, "[degrees, x, y, z]", 4, 4, v) &&
           (has_length((ph_vec3){v[1], v[2], v[3]}) || ph_refuse(value, "needs an axis x, y, z that is not zero"));
}

static bool read_scale(const ph_value *value, const ph_key *key, void *out) {
    const char *word = ph_value_text(value);
    if (!cJSON_IsNumber(value->node) && !(word && !strpbrk(word, ",[")))
        return read_vector(value, key, out);
    double factor = 0;
    if (!ph_value_number(value, &factor))
        return false;
    *(ph_vec3 *)out = (ph_vec3){factor, factor, factor};
    return true;
}

static bool holds_lists(const ph_value *list) {
    const cJSON *first = list->node->child;
    return first && (cJSON_IsArray(first) || (ph_is_word(first) && first->string));
}

/* Sixteen numbers in JSON may well be OpenGL's columns, so only a query, which reads as print does, has them flat. */
bool ph_read_square(const ph_value *value, const char *wanted, size_t size, ph_mat4 *matrix) {
    size_t count = 0;
    if (!ph_value_list(value, wanted, &count))
        return false;
    bool flat = count == size * size && (size == 3 || ph_is_word(value->node->child)) && !holds_lists(value);
    if (!flat && (count != size || !holds_lists(value)))
        return ph_refuse_type(value, wanted);
    *matrix = ph_mat4_identity();
    for (ph_value item = ph_first_item(value); item.node; ph_next_item(&item))
        if (flat ? !ph_value_number(&item, &matrix->m[item.index / size][item.index % size])
                 : !ph_value_numbers(&item, size == 4 ? "a row of four" : "a row of three", size, size,
                                     matrix->m[item.index]))
            return false;
    return true;
}

static bool read_matrix(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    return ph_read_square(value, "four rows of four numbers", 4, out);
}

/* OpenCV hands out a Rodrigues vector as a column: [[x], [y], [z]]. */
static bool read_rotation(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    const char *wanted = "three rows of three numbers, or a Rodrigues vector [x, y, z]";
    size_t count = 0;
    double v[3] = {0};
    if (!ph_value_list(value, wanted, &count))
        return false;
    bool is_vector = count == 1 || (count == 3 && (!holds_lists(value) || cJSON_GetArraySize(value->node->child) == 1));
    if (!is_vector)
        return ph_read_square(value, wanted, 3, out);
    if (!ph_read_row_or_column(value, wanted, 3, 3, v))
        return false;
    ph_vec3 axis = {v[0], v[1], v[2]};
    double radians = ph_vec3_length(axis);
    *(ph_mat4 *)out = radians > 0 ? ph_mat4_rotation(radians * 180 / M_PI, axis) : ph_mat4_identity();
    return true;
}

static bool read_step(const ph_value *item, size_t count, void *context) {
    (void)count;
    ph_transform_step step = {0};
    ph_keys given = 0;
    if (!ph_read_members(item, &ph_step_keys, &step, &given))
        return false;
    if (given == PH_KEY(PH_STEP_TRANSLATE))
        step.matrix = ph_mat4_translation(step.translate);
    else if (given == PH_KEY(PH_STEP_ROTATE))
        step.matrix = ph_mat4_rotation(step.rotate[0], (ph_vec3){step.rotate[1], step.rotate[2], step.rotate[3]});
    else if (given == PH_KEY(PH_STEP_SCALE))
        step.matrix = ph_mat4_scaling(step.scale);
    else if (given != PH_KEY(PH_STEP_MATRIX))
        return ph_refuse(item, "must have just one of translate, rotate, scale and matrix; list the steps in order");
    ph_mat4 *product = context;
    *product = ph_mat4_mul(*product, step.matrix);
    for (int i = 0; i < 16; i++)
        if (!isfinite(product->m[i / 4][i % 4]))
            return ph_refuse(item, "makes the steps' product too large to hold");
    return true;
}

static bool read_steps(const ph_value *value, const ph_key *key, void *out) {
    *(ph_mat4 *)out = ph_mat4_identity();
    return ph_read_objects(value, key, read_step, out);
}

static bool are_whole(const double *numbers, size_t count, double largest) {
    bool whole = true;
    for (size_t i = 0; i < count; i++)
        whole = whole && numbers[i] == floor(numbers[i]) && fabs(numbers[i]) <= largest;
    return whole;
}

static bool read_viewport(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    double v[4];
    if (!ph_value_numbers(value, "[x, y, width, height]", 4, 4, v))
        return false;
    if (!are_whole(v, 4, WIDEST_VIEWPORT) || v[2] < 1 || v[3] < 1)
        return ph_refuse(value, "must be whole numbers of at most %d, with a width and a height of at least 1",
                         WIDEST_VIEWPORT);
    *(ph_viewport *)out = (ph_viewport){(int)v[0], (int)v[1], (int)v[2], (int)v[3]};
    return true;
}

static bool read_depth_range(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    double *ends = out;
    if (!ph_value_numbers(value, "[near, far]", 2, 2, ends))
        return false;
    return (fmin(ends[0], ends[1]) >= 0 && fmax(ends[0], ends[1]) <= 1) ||
           ph_refuse(value, "must be two numbers from 0 to 1, but is %g, %g", ends[0], ends[1]);
}

typedef bool tuple_reader(const ph_value *item, void *out);

/* A list of tuples; a lone tuple is a list of one. `*items` is taken from the arena. */
static bool read_tuples(const ph_value *value, const ph_key *key, tuple_reader *read, size_t size, void **items,
                        size_t *count) {
    if (!ph_value_list(value, "a list of lists of numbers", count))
        return false;
    bool lone = *count && !holds_lists(value);
    *count = lone ? 1 : *count;
    if (!ph_check_range(value, key, (double)*count, " items"))
        return false;
    *items = ph_reading_take(value->reading, *count, size);
    if (!*items || lone)
        return *items && read(value, *items);
    for (ph_value item = ph_first_item(value); item.node; ph_next_item(&item))
        if (!read(&item, (char *)*items + item.index * size))
            return false;
    return true;
}

static bool read_plane(const ph_value *item, void *out) {
    double v[4];
    if (!ph_value_numbers(item, "a plane [a, b, c, d]", 4, 4, v))
        return false;
    *(ph_vec4 *)out = (ph_vec4){v[0], v[1], v[2], v[3]};
    return has_length((ph_vec3){v[0], v[1], v[2]}) || ph_refuse(item, "needs a normal a, b, c that is not zero");
}

static bool read_planes(const ph_value *value, const ph_key *key, void *out) {
    void *planes = NULL;
    size_t count = 0;
    if (!read_tuples(value, key, read_plane, sizeof(ph_vec4), &planes, &count))
        return false;
    memcpy(out, planes, count * sizeof(ph_vec4));
    value->reading->draft->request.style.section_count = count;
    return true;
}

static bool read_point(const ph_value *item, void *out) {
    double v[4] = {0, 0, 0, 1};
    if (!ph_value_numbers(item, "[x, y, z] or [x, y, z, w]", 3, 4, v))
        return false;
    *(ph_vec4 *)out = (ph_vec4){v[0], v[1], v[2], v[3]};
    return true;
}

static bool read_points_set_aside(const ph_value *value, void **items, size_t *count) {
    ph_json_list list = value->reading->points;
    value->reading->points.count = 0;
    *count = list.count;
    ph_vec4 *points = *items = ph_reading_take(value->reading, list.count, sizeof *points);
    bool sound = points != NULL;
    for (size_t i = 0; sound && i < list.count; i++) {
        ph_value item = {value->reading, ph_json_list_next(&list), value, NULL, i};
        sound = item.node ? read_point(&item, &points[i]) : ph_fail_memory(value->reading->error);
        cJSON_Delete(item.node);
    }
    return sound;
}

static bool read_points(const ph_value *value, const ph_key *key, void *out) {
    void *points = NULL;
    size_t *count = &value->reading->draft->request.vertices.point_count;
    bool sound = value->reading->points.count ? read_points_set_aside(value, &points, count)
                                              : read_tuples(value, key, read_point, sizeof(ph_vec4), &points, count);
    *(const ph_vec4 **)out = points;
    return sound;
}

static bool read_pixel(const ph_value *item, void *out) {
    double v[2];
    if (!ph_value_numbers(item, "[column, row]", 2, 2, v))
        return false;
    if (!are_whole(v, 2, 1e9))
        return ph_refuse(item, "must be a pixel's whole column and row, but is %g, %g", v[0], v[1]);
    *(ph_pixel *)out = (ph_pixel){(int)v[0], (int)v[1]};
    return true;
}

static bool read_pixels(const ph_value *value, const ph_key *key, void *out) {
    void *pixels = NULL;
    bool sound =
        read_tuples(value, key, read_pixel, sizeof(ph_pixel), &pixels, &value->reading->draft->request.pixel_count);
    *(const ph_pixel **)out = pixels;
    return sound;
}

#define NUMBER "\"type\":\"number\""
#define INTEGER "\"type\":\"integer\""
#define LIST(items) "\"type\":\"array\",\"items\":{" items "}"
#define TUPLE(items, least, most) LIST(items) ",\"minItems\":" #least ",\"maxItems\":" #most
#define VECTOR TUPLE(NUMBER, 3, 3)
#define EITHER(a, b) "\"oneOf\":[{" a "},{" b "}]"

const ph_value_type ph_type_vector = {read_vector, sizeof(ph_vec3), "X,Y,Z", .schema = VECTOR};
const ph_value_type ph_type_direction = {read_direction, sizeof(ph_vec3), "X,Y,Z", .schema = VECTOR};
const ph_value_type ph_type_turn = {read_turn, 4 * sizeof(double), "DEGREES,X,Y,Z", .schema = TUPLE(NUMBER, 4, 4)};
const ph_value_type ph_type_scale = {read_scale, sizeof(ph_vec3), "S|X,Y,Z", .schema = EITHER(NUMBER, VECTOR)};
const ph_value_type ph_type_matrix = {read_matrix, sizeof(ph_mat4), "[[...],...]",
                                      .schema = TUPLE(TUPLE(NUMBER, 4, 4), 4, 4)};
const ph_value_type ph_type_rotation = {read_rotation, sizeof(ph_mat4), "X,Y,Z|[[...],...]",
                                        .schema = EITHER(VECTOR, EITHER(TUPLE(VECTOR, 3, 3), TUPLE(NUMBER, 9, 9)))};
const ph_value_type ph_type_steps = {read_steps, sizeof(ph_mat4), "[{...}]", .members = &ph_step_keys};
const ph_value_type ph_type_viewport = {read_viewport, sizeof(ph_viewport), "X,Y,W,H", .schema = TUPLE(INTEGER, 4, 4)};
const ph_value_type ph_type_depth_range = {read_depth_range, 2 * sizeof(double), "NEAR,FAR",
                                           .schema = TUPLE(NUMBER ",\"minimum\":0,\"maximum\":1", 2, 2)};
const ph_value_type ph_type_planes = {read_planes, 0, "[[A,B,C,D],...]", .schema = LIST(TUPLE(NUMBER, 4, 4))};
const ph_value_type ph_type_points = {read_points, 0, "[[X,Y,Z],...]", .schema = LIST(TUPLE(NUMBER, 3, 4))};
const ph_value_type ph_type_pixels = {read_pixels, 0, "[[COLUMN,ROW],...]", .schema = LIST(TUPLE(INTEGER, 2, 2))};
