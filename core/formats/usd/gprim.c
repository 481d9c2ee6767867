/* Meshes, points, curves and solids, with their primvars and materials. */
#include "core/formats/usd/gprim.h"

#include "core/formats/solids.h"

#include <stdio.h>

static ph_rate rate_named(const char *interpolation) {
    ph_bytes word = ph_bytes_of(interpolation);
    return ph_word_among(word, "vertex varying") ? PH_PER_POINT
           : ph_word_is(word, "facevarying")     ? PH_PER_CORNER
           : ph_word_is(word, "uniform")         ? PH_PER_POLYGON
                                                 : PH_PER_MESH;
}

static ph_layer read_layer(const ph_usd_prim *prim, const char *name, const char *usual_interpolation) {
    const ph_usd_value *value = ph_usd_attribute(prim, name);
    if (!value || value->width > 4)
        return (ph_layer){0};
    char indices[300];
    snprintf(indices, sizeof indices, "%s:indices", name);
    return (ph_layer){
        value->numbers, value->width,
        rate_named(ph_usd_text_or(ph_usd_metadata(prim, name, PH_USD_INTERPOLATION), usual_interpolation)),
        ph_usd_numbers(prim, indices)};
}

/* One that is constant is inherited. */
static ph_layer read_primvar(const ph_usd_prim *prim, const char *name) {
    char property[256];
    snprintf(property, sizeof property, ".primvars:%s", name);
    ph_layer layer = read_layer(prim, property, "constant");
    for (prim = prim->parent; prim && !layer.values.count; prim = prim->parent) {
        layer = read_layer(prim, property, "constant");
        layer.values.count = layer.rate == PH_PER_MESH ? layer.values.count : 0;
    }
    return layer;
}

static bool is_constant(const ph_layer *layer) {
    return layer->rate == PH_PER_MESH && !layer->indices.count && layer->values.count >= layer->width;
}

/* The first value for these bytes; `value` if there was none. NULL on failure. */
static void *intern(ph_usd_stage *stage, ph_index *index, const void *key, size_t size, void *value) {
    ph_bytes bytes = {key, size};
    void *known = ph_index_find(index, bytes);
    stage->has_failed = stage->has_failed || (!known && !ph_import_remember(stage->import, index, bytes, value));
    return stage->has_failed ? NULL : known ? known : value;
}

static uint32_t number_material(ph_usd_stage *stage, const ph_material *material) {
    uint32_t *number = PH_STAGE_TAKE(stage, uint32_t, 1);
    if (!(number = intern(stage, &stage->materials, material, sizeof *material, number)))
        return PH_NO_MATERIAL;
    if (*number == PH_NO_MATERIAL && !ph_build_material(stage->import->builder, material, number))
        stage->has_failed = true;
    return *number;
}

static ph_material display_material(const ph_usd_prim *prim, ph_polymesh *mesh, bool may_vary) {
    ph_material material = ph_plain_material();
    ph_layer colors = read_primvar(prim, "displayColor"), opacities = read_primvar(prim, "displayOpacity");
    material.neutral = !colors.values.count || colors.width < 3;
    if (!material.neutral && (is_constant(&colors) || (!may_vary && colors.values.count >= 3)))
        material.base =
            (ph_color){(float)colors.values.at[0], (float)colors.values.at[1], (float)colors.values.at[2], 1};
    else if (!material.neutral)
        mesh->layers[PH_COLORS] = colors;
    if (!may_vary && colors.values.count > colors.width)
        ph_warn(prim->stage->import->builder,
                "of the display colours of a solid or a mesh with subsets, the first is drawn");
    double sum = 0;
    for (size_t i = 0; i < opacities.values.count; i++) {
        sum += opacities.values.at[i];
        if (i && opacities.values.at[i] != opacities.values.at[i - 1])
            ph_warn(prim->stage->import->builder, "a displayOpacity that varies is drawn as its mean");
    }
    material.base.a = opacities.values.count ? (float)(sum / (double)opacities.values.count) : 1;
    material.alpha_mode = material.base.a < 1 ? PH_ALPHA_BLEND : PH_ALPHA_OPAQUE;
    return material;
}

/* Materials name a set of coordinates that the mesh lacks often enough. */
static void read_uvs(const ph_usd_prim *prim, const char *wanted, ph_polymesh *mesh) {
    const char *const names[] = {wanted, "st", "st0", "UVMap", "uv"};
    ph_layer *uvs = &mesh->layers[PH_UVS], own = {0};
    for (size_t i = 0; i < PH_COUNT(names) && !own.values.count; i++)
        own = read_primvar(prim, names[i]);
    if (!uvs->values.count)
        *uvs = own;
    if (!uvs->values.count)
        ph_warn(prim->stage->import->builder, "a textured mesh lacks the primvar %.100s", wanted);
    else if (own.values.count && own.values.at != uvs->values.at && mesh->sizes.at)
        ph_warn(prim->stage->import->builder,
                "the primvar %.100s is left out, as it is a mesh's second set of texture coordinates", wanted);
}

/* Of the prim, or of one of its subsets. It gives the mesh the layers that the material reads. */
static uint32_t material_for(ph_usd_prim *prim, ph_usd_prim *bound, ph_polymesh *mesh, bool may_vary) {
    const ph_usd_look *look = ph_usd_look_of(bound);
    if (look->uv_primvar)
        read_uvs(prim, look->uv_primvar, mesh);
    if (look->color_primvar)
        mesh->layers[PH_COLORS] = read_primvar(prim, look->color_primvar);
    ph_material material = look->is_given ? look->material : display_material(prim, mesh, may_vary);
    return number_material(prim->stage, &material);
}

static void assign_faces(ph_numbers faces, uint32_t material, uint32_t *materials, size_t count) {
    for (size_t i = 0; i < faces.count; i++)
        if (faces.at[i] >= 0 && faces.at[i] < (double)count)
            materials[(size_t)faces.at[i]] = material;
}

static bool is_material_subset(const ph_usd_prim *prim) {
    return ph_usd_is(prim, "geomsubset") && !ph_usd_token_is(prim, ".elementType", "point edge") &&
           (ph_usd_metadata(prim, ".material:binding", PH_USD_TARGETS) ||
            ph_usd_metadata(prim, ".material:binding:preview", PH_USD_TARGETS));
}

/* Display colours that vary would tint the subsets' materials too, so a mesh with subsets takes only the first. */
static void read_face_materials(ph_usd_prim *prim, ph_polymesh *mesh) {
    size_t child_count, subset_count = 0, count = mesh->sizes.count;
    ph_usd_prim **subsets = ph_usd_children(prim, &child_count);
    for (size_t i = 0; i < child_count; i++)
        if (is_material_subset(subsets[i]))
            subsets[subset_count++] = subsets[i];
    size_t covered = 0;
    for (size_t i = 0; i < subset_count; i++)
        covered += ph_usd_numbers(subsets[i], ".indices").count;
    if (covered < count)
        mesh->material = material_for(prim, prim, mesh, !subset_count);
    ph_numbers holes = ph_usd_numbers(prim, ".holeIndices");
    uint32_t *materials = subset_count || holes.count ? PH_STAGE_TAKE(prim->stage, uint32_t, count) : NULL;
    if (!materials)
        return;
    for (size_t i = 0; i < count; i++)
        materials[i] = mesh->material;
    for (size_t i = 0; i < subset_count; i++)
        assign_faces(ph_usd_numbers(subsets[i], ".indices"), material_for(prim, subsets[i], mesh, false), materials,
                     count);
    assign_faces(holes, PH_NONE, materials, count);
    mesh->materials =
        intern(prim->stage, &prim->stage->face_materials, materials, count * sizeof *materials, materials);
}

static void read_points(const ph_usd_prim *prim, ph_polymesh *mesh) {
    mesh->points = ph_usd_numbers(prim, ".points");
    mesh->corners.count = mesh->points.count / 3;
    mesh->layers[PH_NORMALS] = read_layer(prim, ".primvars:normals", "constant");
    if (!mesh->layers[PH_NORMALS].values.count)
        mesh->layers[PH_NORMALS] = read_layer(prim, ".normals", "vertex");
}

static void read_mesh(ph_usd_prim *prim, ph_polymesh *mesh) {
    ph_builder *builder = prim->stage->import->builder;
    read_points(prim, mesh);
    mesh->sizes = ph_usd_numbers(prim, ".faceVertexCounts");
    mesh->corners = mesh->sizes.count ? ph_usd_numbers(prim, ".faceVertexIndices") : (ph_numbers){0};
    mesh->is_clockwise = ph_usd_token_is(prim, ".orientation", "lefthanded");
    if (ph_usd_token_is(prim, ".subdivisionScheme", "catmullclark loop"))
        ph_warn(builder, "subdivision surfaces are drawn as their control meshes");
    if (ph_usd_metadata(prim, ".primvars:skel:jointIndices", PH_USD_DEFAULT) ||
        ph_usd_metadata(prim, ".skel:blendShapes", PH_USD_DEFAULT))
        ph_warn(builder, "skeletons and blend shapes are not applied");
    read_face_materials(prim, mesh);
}

static void read_curves(const ph_usd_prim *prim, ph_polymesh *mesh) {
    mesh->kind = PH_AS_POLYLINES;
    mesh->points = ph_usd_numbers(prim, ".points");
    mesh->sizes = ph_usd_numbers(prim, ".curveVertexCounts");
    mesh->corners.count = mesh->sizes.count ? mesh->points.count / 3 : 0;
    if (!ph_usd_token_is(prim, ".type", "linear") || ph_usd_token_is(prim, ".wrap", "periodic") ||
        ph_usd_attribute(prim, ".widths"))
        ph_warn(prim->stage->import->builder, "%s are drawn as thin, open lines through their control points",
                prim->type);
}

static double number_of(const ph_usd_prim *prim, const char *name, double fallback) {
    return ph_usd_number_or(ph_usd_attribute(prim, name), fallback);
}

/* A solid's own axis is y, and a prim's is z unless it says otherwise. */
static ph_mat4 axis_turn(const ph_usd_prim *prim) {
    return ph_usd_token_is(prim, ".axis", "y")   ? ph_mat4_identity()
           : ph_usd_token_is(prim, ".axis", "x") ? ph_mat4_rotation(-90, (ph_vec3){0, 0, 1})
                                                 : ph_mat4_rotation(90, (ph_vec3){1, 0, 0});
}

static ph_mat4 read_solid(const ph_usd_prim *prim, ph_polymesh *mesh) {
    bool is_capsule = ph_usd_is(prim, "capsule capsule_1");
    double usual = is_capsule ? 0.5 : 1, radius = number_of(prim, ".radius", number_of(prim, ".radiusBottom", usual));
    double reach = number_of(prim, ".height", 2 * usual) / 2;
    double top = ph_usd_is(prim, "cone") ? 0 : number_of(prim, ".radiusTop", radius);
    ph_solid solid = {.size = top / radius, .kind = PH_FRUSTUM};
    if (ph_usd_is(prim, "cube")) {
        solid = (ph_solid){.kind = PH_BOX};
        reach = radius = number_of(prim, ".size", 2) / 2;
    } else if (is_capsule || ph_usd_is(prim, "sphere")) {
        solid = (ph_solid){.size = is_capsule ? reach / radius : 0, .kind = PH_CAPSULE};
        reach = radius;
    }
    if (is_capsule && top != radius)
        ph_warn(prim->stage->import->builder, "a tapered capsule is drawn with its bottom radius");
    ph_usd_stage *stage = prim->stage;
    const ph_polymesh *made = radius > 0 ? ph_solid_mesh(stage->import, &stage->solids, solid) : mesh;
    stage->has_failed |= !made;
    *mesh = made ? *made : *mesh;
    return ph_mat4_mul(axis_turn(prim), ph_mat4_scaling((ph_vec3){radius, reach, radius}));
}

/* Its width runs along x, or along z if x is its axis. */
static ph_mat4 read_plane(const ph_usd_prim *prim, ph_polymesh *mesh) {
    static const double points[] = {-1, 0, 1, 1, 0, 1, 1, 0, -1, -1, 0, -1}, uvs[] = {0, 0, 1, 0, 1, 1, 0, 1};
    *mesh = (ph_polymesh){
        .points = {points, PH_COUNT(points)}, .corners.count = 4, .layers[PH_UVS] = {{uvs, PH_COUNT(uvs)}, .width = 2}};
    double width = number_of(prim, ".width", 2) / 2, length = number_of(prim, ".length", 2) / 2;
    bool is_along_x = ph_usd_token_is(prim, ".axis", "x");
    return ph_mat4_mul(axis_turn(prim),
                       ph_mat4_scaling((ph_vec3){is_along_x ? length : width, 1, is_along_x ? width : length}));
}

/* Instances read the same arrays of the same layer, so equal addresses tell equal meshes. */
static ph_polymesh *share(ph_usd_stage *stage, ph_polymesh *mesh) {
    uintptr_t key[8 + 3 * PH_CORNER_CHANNELS] = {
        mesh->kind,          (uintptr_t)mesh->points.at, (uintptr_t)mesh->corners.at,
        mesh->corners.count, (uintptr_t)mesh->sizes.at,  (uintptr_t)mesh->materials,
        mesh->material,      mesh->is_clockwise};
    for (size_t i = 0; i < PH_CORNER_CHANNELS; i++) {
        const ph_layer *layer = &mesh->layers[i];
        const uintptr_t own[] = {(uintptr_t)layer->values.at, (uintptr_t)layer->indices.at, layer->rate};
        memcpy(key + 8 + 3 * i, own, sizeof own);
    }
    return intern(stage, &stage->meshes, key, sizeof key, mesh);
}

bool ph_usd_measure_gprim(ph_usd_prim *prim, ph_tree_node *node) {
    ph_polymesh *mesh = PH_STAGE_TAKE(prim->stage, ph_polymesh, 1);
    if (!mesh)
        return false;
    if (ph_usd_is(prim, "mesh")) {
        read_mesh(prim, mesh);
    } else if (ph_usd_is(prim, "points")) {
        mesh->kind = PH_AS_POINTS;
        mesh->common_size = 1;
        read_points(prim, mesh);
    } else if (ph_usd_is(prim, "basiscurves nurbscurves hermitecurves")) {
        read_curves(prim, mesh);
    } else {
        node->matrix = ph_usd_is(prim, "plane") ? read_plane(prim, mesh) : read_solid(prim, mesh);
    }
    if (!ph_usd_is(prim, "mesh"))
        mesh->material = material_for(prim, prim, mesh, mesh->kind != PH_AS_FACES);
    if (prim->stage->has_failed || !(mesh = share(prim->stage, mesh)))
        return false;
    ph_polymesh_measure(mesh, mesh, node);
    return true;
}
