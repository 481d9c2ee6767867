/* What a model has besides its shape at rest: lights, cameras, variants of its materials, and clips with all that they
 * move. Plain data: it is stored as it is. Names are offsets in the model's names. */
#pragma once

#include "core/base/matrix.h"
#include "core/model/block.h"

/* A translation, a rotation as a quaternion x, y, z, w of any length, and a scale. */
typedef struct {
    double translation[3], rotation[4], scale[3];
} ph_trs;

#define PH_TRS_IDENTITY ((ph_trs){{0, 0, 0}, {0, 0, 0, 1}, {1, 1, 1}})

ph_mat4 ph_trs_matrix(const ph_trs *trs);

/* Only those that something in the rig depends on. A node comes after its parent. */
typedef struct {
    uint32_t parent, unused; /* PH_NONE for a root */
    ph_mat4 matrix;          /* to its parent's coordinates, unless a clip moves it */
    ph_trs trs;              /* the same, of which a clip replaces some */
} ph_rig_node;

typedef enum { PH_LIGHT_DIRECTIONAL, PH_LIGHT_POINT, PH_LIGHT_SPOT } ph_light_kind;

/* As in KHR_lights_punctual. */
typedef struct {
    uint32_t kind, node;
    double color[3];                 /* linear */
    double intensity;                /* in lux if it is directional, and else in candela */
    double range;                    /* 0: it has none */
    double inner_angle, outer_angle; /* of a spot, in radians from its axis */
    ph_vec3 position, direction; /* in the model's coordinates; the direction is the one that the light travels in */
} ph_file_light;

/* It looks down its −z. A length that the file doesn't give is 0. */
typedef struct {
    uint32_t name, node_name, node, is_orthographic;
    double height; /* the field of view in degrees, or else half the window's height */
    double near, far;
    ph_mat4 matrix; /* to the model's coordinates */
} ph_file_camera;

/* In one variant, one material takes another's place. */
typedef struct {
    uint32_t variant, material, replacement;
} ph_material_swap;

typedef struct {
    uint32_t node, unused;
    ph_mat4 inverse_bind;
} ph_joint;

typedef struct {
    uint32_t joint; /* among its binding's */
    float weight;
} ph_influence;

/* What a pose changes in a vertex. */
typedef enum { PH_POSED_POSITION, PH_POSED_NORMAL, PH_POSED_TANGENT, PH_POSED_COLOR, PH_POSED_COUNT } ph_posed;

static inline size_t ph_posed_width(ph_posed what) {
    return what <= PH_POSED_NORMAL ? 3 : 4;
}

typedef struct {
    uint32_t vertex; /* among its binding's */
    float by[4];
} ph_shift;

/* A stretch of one of the rig's arrays. */
typedef struct {
    uint32_t first, count;
} ph_stretch;

/* What one morph target adds to one attribute, at full weight. */
typedef struct {
    uint32_t weight, what; /* its place among the rig's weights, and a ph_posed */
    ph_stretch shifts;
} ph_morph;

/* Vertices that are morphed, and then moved by their joints or else by their node. */
typedef struct {
    ph_stretch vertices, joints, morphs;
    uint32_t node;
    uint32_t first_influence, influence_count; /* so many for each vertex */
    uint32_t unposed[PH_POSED_COUNT];          /* where its own values start among the numbers, or PH_NONE */
    uint32_t is_mirrored;                      /* at rest, so that its triangles are stored reversed */
} ph_binding;

typedef enum { PH_PATH_TRANSLATION, PH_PATH_ROTATION, PH_PATH_SCALE, PH_PATH_WEIGHTS } ph_track_path;
typedef enum { PH_STEP, PH_LINEAR, PH_CUBIC_SPLINE } ph_interpolation;

/* Keyframes for one property, as glTF lays them out: a spline's key is an in-tangent, a value and an out-tangent. */
typedef struct {
    uint32_t path, interpolation;
    uint32_t target, width; /* a node; or the first of `width` weights */
    uint32_t key_count;
    uint32_t times, values; /* where they start among the numbers */
} ph_track;

static inline uint64_t ph_track_value_count(const ph_track *track) {
    return (uint64_t)track->key_count * track->width * (track->interpolation == PH_CUBIC_SPLINE ? 3 : 1);
}

typedef struct {
    uint32_t name;
    float duration; /* in seconds */
    ph_stretch tracks;
} ph_clip;

typedef struct {
    PH_ARRAY(ph_file_light) lights;
    PH_ARRAY(ph_file_camera) cameras;
    PH_ARRAY(uint32_t) variants; /* their names */
    PH_ARRAY(ph_material_swap) swaps;
    PH_ARRAY(ph_clip) clips;

    /* The rest is empty unless there are clips. */
    PH_ARRAY(ph_track) tracks;
    PH_ARRAY(ph_rig_node) nodes;
    PH_ARRAY(ph_binding) bindings;
    PH_ARRAY(ph_joint) joints;
    PH_ARRAY(ph_influence) influences;
    PH_ARRAY(ph_morph) morphs;
    PH_ARRAY(ph_shift) shifts;
    PH_ARRAY(double) weights; /* of morph targets, at rest */
    PH_ARRAY(float) numbers;

    /* What else of the raw model it takes to prepare a pose. Each is empty, or is for every stored vertex or triangle.
     */
    PH_ARRAY(float) normals, tangents, colors, uvs, second_uvs;
    PH_ARRAY(uint32_t) triangle_materials;
} ph_rig;

extern const ph_block_layout ph_rig_layout;

/* Where a rig's nodes are, and its weights. */
typedef struct {
    const ph_mat4 *nodes;  /* to the model's coordinates */
    const ph_mat4 *joints; /* each one's node times its inverse bind matrix */
    const double *weights;
} ph_pose;

/* Before its first key and after its last, a track holds still. False if memory runs out. */
bool ph_pose_at(const ph_rig *rig, const ph_clip *clip, double seconds, ph_arena *arena, ph_pose *pose);

/* A binding's own vertices. An attribute that they lack is NULL. */
typedef struct {
    ph_vec3 *positions;
    float *values[PH_POSED_COUNT]; /* but for the positions */
} ph_bound_vertices;

/* Takes vertices from their own coordinates to the model's. `matrix` is their node's. Returns whether they are
 * mirrored. */
bool ph_deform(const ph_rig *rig, const ph_binding *binding, const ph_pose *pose, const ph_mat4 *matrix,
               const ph_bound_vertices *vertices, ph_worker *worker);

/* Sets its position and direction from its node's matrix. */
void ph_place_light(ph_file_light *light, const ph_mat4 *matrix);
