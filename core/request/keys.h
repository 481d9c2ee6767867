/* The table of keys. Parsing, suggestions, the digest, --help and the OpenAPI document all come from it. */
#pragma once

#include "core/request/parsed.h"
#include "core/request/value.h"

typedef struct ph_key ph_key;

typedef struct {
    const ph_key *keys;
    size_t count; /* at most 64 */
} ph_key_table;

/* Objects told apart by their `type`: cameras, or projections. */
typedef struct {
    const char *name; /* of the key that holds one */
    ph_key_table table;
    const ph_kind *(*kind_at)(size_t index);  /* its name is NULL past the last */
    const ph_kind *(*implied)(ph_keys given); /* where `type` is left out */
} ph_family;

typedef struct {
    bool (*read)(const ph_value *value, const ph_key *key, void *out);
    size_t size;                 /* of what it stores at the key's offset; 0 if it fills in the draft by itself */
    const char *shape;           /* for --help */
    const char *schema;          /* JSON Schema members */
    const ph_key_table *members; /* it is a list of objects with these keys */
    bool is_one_object;          /* or else just one, for which its name may stand */
    const ph_family *family;
} ph_value_type;

typedef struct {
    enum { PH_RANGE_ANY, PH_RANGE_CLOSED, PH_RANGE_ABOVE, PH_RANGE_BELOW, PH_RANGE_OPEN } ends;
    double least, most;
} ph_range;

static inline bool ph_range_excludes_least(ph_range range) {
    return range.ends == PH_RANGE_ABOVE || range.ends == PH_RANGE_OPEN;
}

static inline bool ph_range_excludes_most(ph_range range) {
    return range.ends == PH_RANGE_BELOW || range.ends == PH_RANGE_OPEN;
}

/* "above 0 and below 180" */
void ph_range_describe(ph_range range, char *text, size_t size);

/* One of ph_limits, and the option that sets it. */
typedef struct {
    const char *option;
    size_t offset;
} ph_key_limit;

static inline uint64_t ph_limit_value(ph_key_limit limit, const ph_limits *limits) {
    return *(const uint64_t *)((const char *)limits + limit.offset);
}

#define PH_ON(route) (1U << PH_ROUTE_##route)
enum { PH_ROUTE_COUNT = PH_ROUTE_PARTS + 1 };

struct ph_key {
    const char *name;
    const ph_value_type *type;
    size_t offset;
    const char *fallback; /* the default, as a query spells it, or NULL */
    const char *help;
    unsigned routes; /* 0: all that have a view, which /v1/parts lacks */
    bool required;
    ph_range range;             /* of a number, or of a list's length */
    ph_key_limit limit;         /* likewise */
    const char *const *choices; /* ended by NULL; an empty one can't be chosen */
    const char *example;        /* JSON */
    const char *words;          /* what other tools call it, for hints: "bg clear_color", or "wireframe=all" */
    const char *needs;          /* what a hint must add for it to work: "format=jpeg" */
    ph_keys stands_for;         /* it is another way to give these keys of its table */
};

/* What giving the key gives. */
static inline ph_keys ph_key_bits(const ph_key_table *table, const ph_key *key) {
    return key->stands_for ? key->stands_for : PH_KEY(key - table->keys);
}

static inline bool ph_key_applies(const ph_key *key, ph_route route) {
    return key->routes ? key->routes >> route & 1 : route != PH_ROUTE_PARTS;
}

/* What has been said of a camera or a projection so far. */
typedef struct {
    const ph_kind *kind; /* NULL until a type is given */
    ph_keys given;
} ph_typed;

/* A layer that changes the kind keeps only those of the earlier keys that the new kind takes. */
void ph_lay_over(ph_typed *typed, ph_typed layer, const ph_family *family);

/* A request being read. The body, the query and a batch's view are laid over it in turn. */
struct ph_request_draft {
    ph_request request;
    ph_keys given;
    ph_typed camera, lens;
    ph_object_spec lone; /* from `model` and `transform` */
    ph_object_spec *scene;
    size_t scene_count;
    cJSON *views;
};

typedef struct {
    ph_vec3 translate;
    double rotate[4];
    ph_vec3 scale;
    ph_mat4 matrix;
} ph_transform_step;

typedef enum { PH_STEP_TRANSLATE, PH_STEP_ROTATE, PH_STEP_SCALE, PH_STEP_MATRIX } ph_step_key;

/* Keys that the request's own override. */
typedef struct {
    const char *projection; /* or NULL */
    ph_pair keys[8];
} ph_preset_row;

extern const ph_key_table ph_request_keys, ph_object_keys, ph_light_keys, ph_environment_keys, ph_step_keys;
extern const ph_key_table ph_opencv_keys;
extern const ph_family ph_camera_family, ph_projection_family;
extern const ph_preset_row ph_presets[];
extern const char *const ph_field_names[], *const ph_output_names[];
extern const char *const ph_route_names[PH_ROUTE_COUNT];

extern const ph_value_type ph_type_number, ph_type_integer, ph_type_count, ph_type_boolean, ph_type_choice,
    ph_type_name, ph_type_color, ph_type_coloring, ph_type_fields, ph_type_parts;
extern const ph_value_type ph_type_vector, ph_type_direction, ph_type_turn, ph_type_scale, ph_type_matrix,
    ph_type_rotation, ph_type_steps, ph_type_viewport, ph_type_depth_range, ph_type_planes, ph_type_points,
    ph_type_pixels;
extern const ph_value_type ph_type_camera, ph_type_lens, ph_type_scene, ph_type_views;
extern const ph_value_type ph_type_lights, ph_type_environment, ph_type_background;
extern const ph_value_type ph_type_camera_matrix, ph_type_coefficients, ph_type_quaternion, ph_type_opencv,
    ph_type_outputs;

/* Rows, or all the numbers in one row. */
bool ph_read_square(const ph_value *value, const char *wanted, size_t size, ph_mat4 *matrix);
/* As ph_value_numbers, but that they may be an array of one row or one column. */
size_t ph_read_row_or_column(const ph_value *value, const char *wanted, size_t least, size_t most, double *numbers);
extern const ph_value_type ph_type_label, ph_type_moment;

/* Checks a number, or a list's length, against the key's range and limit. */
bool ph_check_range(const ph_value *value, const ph_key *key, double number, const char *unit);

/* Reads an object's keys into `base`, and adds them to `given`. */
bool ph_read_members(const ph_value *object, const ph_key_table *table, void *base, ph_keys *given);

/* Reads a list of objects one at a time; a lone object is a list of one. */
typedef bool ph_item_reader(const ph_value *item, size_t count, void *context);
bool ph_read_objects(const ph_value *value, const ph_key *key, ph_item_reader *read, void *context);

/* Stores the default of each key in `wanted` that has one. */
bool ph_read_fallbacks(ph_reading *reading, const ph_key_table *table, ph_keys wanted, void *base);
bool ph_read_word(ph_reading *reading, const ph_key *key, const char *text, void *base);

/* NULL if the table has none of that name for the route. */
const ph_key *ph_key_named(const ph_key_table *table, const char *name, ph_route route);

/* The bit of the request's key that is stored at this member of a draft. */
ph_keys ph_key_stored_at(size_t offset);
#define PH_KEY_OF(member) ph_key_stored_at(offsetof(ph_request_draft, member))

/* Settles the kinds, fills in the preset and the defaults, and refuses keys that can't work together. */
bool ph_draft_finish(ph_reading *reading);

/* That a batch says in just one way which frames it has. */
bool ph_check_frame_keys(const ph_request_draft *draft, ph_error *error);
/* The part of ph_draft_finish for the keys that only a batch has. */
bool ph_settle_batch(ph_request *request, ph_error *error);

/* Sets the digests of a finished draft. `views` are a batch's finished drafts. */
void ph_draft_digest(ph_request_draft *draft, const ph_request_draft *views, size_t view_count);
