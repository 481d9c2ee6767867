/* assimp's nodes and meshes. It does no processing of its own: polygons are cut, and indices checked, as for any file.
 */
#include "core/formats/assimp/library.h"
#include "core/formats/assimp/mend.h"
#include "core/formats/assimp/rig.h"
#include "core/formats/holes.h"
#include "core/formats/phong.h"
#include "core/formats/reader.h"
#include "core/formats/tree.h"

#include <assimp/metadata.h>
#include <string.h>

typedef struct {
    ph_assimp assimp;
    ph_assimp_rig rig;
    ph_import *import;
    ph_assimp_material *materials; /* PH_ASSIMP_USES for each of assimp's */
    PH_LIST(ph_corner) corners;
    ph_index mesh_lists;
    bool hides; /* not if that would leave nothing */
} scene_reader;

static double metadata_number(const struct aiMetadata *metadata, const char *key) {
    for (unsigned i = 0; metadata && i < metadata->mNumProperties; i++) {
        const struct aiMetadataEntry *entry = &metadata->mValues[i];
        if (strcmp(metadata->mKeys[i].data, key) == 0)
            return entry->mType == AI_BOOL     ? *(const bool *)entry->mData
                   : entry->mType == AI_INT32  ? *(const int32_t *)entry->mData
                   : entry->mType == AI_FLOAT  ? *(const float *)entry->mData
                   : entry->mType == AI_DOUBLE ? *(const double *)entry->mData
                                               : (double)NAN;
    }
    return NAN;
}

/* By FBX's properties. */
static bool is_hidden(const struct aiNode *node) {
    if (metadata_number(node->mMetaData, "Show") == 0)
        return true;
    for (; node; node = metadata_number(node->mMetaData, "Visibility Inheritance") == 0 ? NULL : node->mParent)
        if (metadata_number(node->mMetaData, "Visibility") == 0)
            return true;
    return false;
}

static bool shows_a_mesh(const struct aiNode *node) {
    bool does = node->mNumMeshes && !is_hidden(node);
    for (unsigned i = 0; !does && i < node->mNumChildren; i++)
        does = shows_a_mesh(node->mChildren[i]);
    return does;
}

static ph_tree_node tree_of(const scene_reader *reader, struct aiNode *node) {
    return (ph_tree_node){.matrix = ph_assimp_matrix(&node->mTransformation),
                          .content = node,
                          .name = ph_assimp_text(&node->mName),
                          .is_part = node->mNumMeshes && !(reader->hides && is_hidden(node))};
}

static bool can_change(const scene_reader *reader, const struct aiNode *node) {
    bool can = ph_node_moves(ph_assimp_node(&reader->rig, node));
    for (unsigned i = 0; i < node->mNumMeshes; i++) {
        const struct aiMesh *mesh = reader->assimp.scene->mMeshes[node->mMeshes[i]];
        can |= mesh->mNumBones || mesh->mNumAnimMeshes;
    }
    return can;
}

/* Nodes with the same list of meshes look the same. The first of them stands for all. */
static bool set_key(scene_reader *reader, ph_tree_node *tree, const struct aiNode *node) {
    ph_bytes meshes = {(const uint8_t *)node->mMeshes, node->mNumMeshes * sizeof *node->mMeshes};
    if ((tree->key.mesh = ph_index_find(&reader->mesh_lists, meshes)))
        return true;
    tree->key.mesh = tree;
    return ph_import_remember(reader->import, &reader->mesh_lists, meshes, tree);
}

static bool measure_node(void *context, ph_tree_node *tree) {
    scene_reader *reader = context;
    const struct aiScene *scene = reader->assimp.scene;
    const struct aiNode *node = tree->content;
    for (unsigned i = 0; tree->is_part && i < node->mNumMeshes; i++) {
        const struct aiMesh *mesh = node->mMeshes[i] < scene->mNumMeshes ? scene->mMeshes[node->mMeshes[i]] : NULL;
        if (!mesh || (mesh->mNumVertices && !mesh->mVertices) || (mesh->mNumFaces && !mesh->mFaces))
            return ph_damaged(reader->import, "a node names a mesh that the file lacks");
        tree->vertices += mesh->mNumVertices;
        for (unsigned k = 0; k < mesh->mNumFaces; k++) {
            tree->primitives += PH_MAX(mesh->mFaces[k].mNumIndices, 3) - 2;
            tree->has_polygons |= mesh->mFaces[k].mNumIndices > 3;
        }
    }
    if (tree->is_part && !can_change(reader, node) && !set_key(reader, tree, node))
        return false;
    ph_tree_node *children = PH_TAKE(reader->import, ph_tree_node, node->mNumChildren);
    if (!children || !(tree->children = PH_TAKE(reader->import, ph_tree_node *, node->mNumChildren)))
        return false;
    for (unsigned i = 0; i < node->mNumChildren; i++) {
        children[i] = tree_of(reader, node->mChildren[i]);
        tree->children[tree->child_count++] = &children[i];
    }
    return true;
}

static bool add_uvs(ph_builder *builder, const struct aiMesh *mesh, const ph_assimp_material *material, size_t set) {
    unsigned number = material->uv_sets[set];
    const struct aiVector3D *given =
        mesh->mTextureCoords[number < AI_MAX_NUMBER_OF_TEXTURECOORDS && mesh->mTextureCoords[number] ? number : 0];
    float *out = ph_build_vertex_values(builder, set ? PH_SECOND_UVS : PH_UVS, mesh->mNumVertices);
    for (size_t i = 0; out && given && i < mesh->mNumVertices; i++) {
        out[2 * i] = given[i].x;
        out[2 * i + 1] = 1 - given[i].y;
    }
    return out;
}

static bool add_vertices(ph_builder *builder, const struct aiMesh *mesh, const struct aiColor4D *layer,
                         ph_bound_vertices *vertices) {
    size_t count = mesh->mNumVertices;
    ph_vec3 *positions = ph_build_vertices(builder, count);
    float *normals = NULL, *colors = NULL;
    if (!positions || (mesh->mNormals && !(normals = ph_build_vertex_values(builder, PH_NORMALS, count))) ||
        (layer && !(colors = ph_build_vertex_values(builder, PH_COLORS, count))))
        return false;
    for (size_t i = 0; i < count; i++) {
        positions[i] = ph_assimp_vec3(mesh->mVertices[i]);
        if (normals)
            memcpy(normals + 3 * i, (const float[]){mesh->mNormals[i].x, mesh->mNormals[i].y, mesh->mNormals[i].z},
                   3 * sizeof *normals);
        if (colors) {
            colors[4 * i] = ph_srgb_to_linear(layer[i].r);
            colors[4 * i + 1] = ph_srgb_to_linear(layer[i].g);
            colors[4 * i + 2] = ph_srgb_to_linear(layer[i].b);
        }
    }
    *vertices = (ph_bound_vertices){positions, {[PH_POSED_NORMAL] = normals}};
    return true;
}

/* Takes the marks out of the corners, and notes where each loop starts. Returns how many there are. */
static size_t find_loops(scene_reader *reader, ph_vec3 *points, uint32_t *starts) {
    const ph_vec3 *positions = reader->import->builder->raw.positions;
    ph_corner *corners = reader->corners.items;
    size_t count = reader->corners.count, loops = 1;
    uint32_t kept = starts[0] = 0;
    for (size_t i = 0; i < count; i++) {
        size_t copies = 0;
        while (i + copies + 1 < count && ph_vec3_length(ph_vec3_sub(positions[corners[i].vertex],
                                                                    positions[corners[i + copies + 1].vertex])) == 0)
            copies++;
        if (copies >= PH_HOLE_MARK && kept >= 3) {
            starts[loops++] = kept;
            i += copies;
        }
        points[kept] = positions[corners[i].vertex];
        corners[kept++] = corners[i];
    }
    starts[loops] = kept;
    return loops;
}

static bool add_holed_polygon(scene_reader *reader, bool is_mirrored, uint32_t material) {
    ph_import *import = reader->import;
    ph_arena checkpoint = *import->arena;
    size_t count = reader->corners.count;
    ph_vec3 *points = PH_NEW(import->arena, ph_vec3, count);
    uint32_t *starts = PH_NEW(import->arena, uint32_t, count + 1);
    ph_corner *corners = PH_NEW(import->arena, ph_corner, count);
    const uint32_t *order =
        points && starts && corners
            ? ph_join_holes(points, starts, find_loops(reader, points, starts), import->arena, &count)
            : NULL;
    for (size_t i = 0; order && i < count; i++)
        corners[i] = reader->corners.items[order[is_mirrored ? (count - i) % count : i]];
    bool ok = order ? ph_build_polygon(import->builder, corners, count, material) : ph_fail_memory(import->error);
    ph_arena_rewind(import->arena, checkpoint);
    return ok;
}

static bool add_face(scene_reader *reader, const struct aiFace *face, uint32_t first, uint32_t material,
                     bool is_mirrored) {
    ph_builder *builder = reader->import->builder;
    size_t count = face->mIndices ? face->mNumIndices : 0;
    bool may_have_holes = reader->assimp.has_holes && count >= 6 + PH_HOLE_MARK;
    for (reader->corners.count = 0; reader->corners.count < count;) {
        size_t i = reader->corners.count;
        unsigned index = face->mIndices[is_mirrored && !may_have_holes ? (count - i) % count : i];
        if (index >= builder->raw.vertex_count - first)
            return ph_damaged(reader->import, "a face uses vertex %u, which its mesh lacks", index);
        ph_corner corner = ph_plain_corner(first + index);
        if (!PH_APPEND(reader->import, &reader->corners, &corner))
            return false;
    }
    return may_have_holes ? add_holed_polygon(reader, is_mirrored, material)
                          : ph_build_shape(builder, reader->corners.items, count, material);
}

/* A node has a mesh for each material, so one of them may well be all black or all white in a layer that is painted. */
static size_t find_painted_layer(const struct aiScene *scene, const struct aiNode *node) {
    for (size_t layer = 0; layer < AI_MAX_NUMBER_OF_COLOR_SETS; layer++)
        for (unsigned i = 0; i < node->mNumMeshes; i++) {
            const struct aiMesh *mesh = scene->mMeshes[node->mMeshes[i]];
            if (mesh->mColors[layer] && !ph_is_blank_color_layer(&mesh->mColors[layer]->r, mesh->mNumVertices))
                return layer;
        }
    return SIZE_MAX;
}

static bool place_mesh(scene_reader *reader, const struct aiNode *node, const struct aiMesh *mesh, size_t layer,
                       const ph_mat4 *world) {
    ph_builder *builder = reader->import->builder;
    const struct aiColor4D *colors = layer == SIZE_MAX ? NULL : mesh->mColors[layer];
    ph_assimp_material material = {.number = PH_NO_MATERIAL};
    if (mesh->mMaterialIndex < reader->assimp.scene->mNumMaterials) {
        unsigned use = (colors ? PH_WITH_COLORS : 0) | (mesh->mTextureCoords[0] ? PH_WITH_UVS : 0);
        ph_assimp_material *known = &reader->materials[PH_ASSIMP_USES * (size_t)mesh->mMaterialIndex + use];
        if (!known->number && !ph_assimp_read_material(&reader->assimp, mesh->mMaterialIndex, use, known))
            return false;
        material = *known;
    }
    uint32_t first = (uint32_t)builder->raw.vertex_count;
    ph_bound_vertices vertices;
    bool is_mirrored = false;
    bool ok = add_vertices(builder, mesh, colors, &vertices) &&
              ph_assimp_place(&reader->rig, node, mesh, world, &vertices, &is_mirrored);
    for (size_t set = 0; ok && set < material.uv_set_count; set++)
        ok = add_uvs(builder, mesh, &material, set);
    for (unsigned i = 0; ok && i < mesh->mNumFaces; i++)
        ok = add_face(reader, &mesh->mFaces[i], first, material.number, is_mirrored);
    return ok;
}

static bool place_node(void *context, const ph_tree_node *tree, const ph_mat4 *world) {
    scene_reader *reader = context;
    const struct aiNode *node = tree->content;
    size_t layer = find_painted_layer(reader->assimp.scene, node);
    for (unsigned i = 0; i < node->mNumMeshes; i++)
        if (!place_mesh(reader, node, reader->assimp.scene->mMeshes[node->mMeshes[i]], layer, world))
            return false;
    return true;
}

static ph_up fbx_up(const struct aiMetadata *metadata) {
    double axis = metadata_number(metadata, "UpAxis");
    if (metadata_number(metadata, "UpAxisSign") < 0)
        return axis == 0 ? PH_UP_MINUS_X : axis == 2 ? PH_UP_MINUS_Z : PH_UP_MINUS_Y;
    return axis == 0 ? PH_UP_X : axis == 2 ? PH_UP_Z : PH_UP_Y;
}

/* assimp turns a file to y-up at the root, and scales COLLADA to metres there. Both are noted and undone. */
static void restore_axes(scene_reader *reader, ph_mat4 *root) {
    ph_raw_model *raw = &reader->import->builder->raw;
    const struct aiMetadata *metadata = reader->assimp.scene->mMetaData;
    if (ph_assimp_reads(&reader->assimp, "fbx")) {
        raw->up = fbx_up(metadata);
        ph_import_unit(reader->import, metadata_number(metadata, "UnitScaleFactor") / 100);
        *root = ph_mat4_identity();
    } else if (ph_assimp_reads(&reader->assimp, "dae")) {
        raw->up = root->m[1][2] > 0 ? PH_UP_Z : root->m[1][0] > 0 ? PH_UP_X : PH_UP_Y;
        ph_import_unit(reader->import, ph_vec3_length(ph_vec4_xyz(ph_mat4_row(root, 0))));
        *root = ph_mat4_identity();
    } else if (raw->up == PH_UP_Z && !ph_assimp_reads(&reader->assimp, "amf")) {
        *root = ph_mat4_mul(ph_mat4_rotation(90, (ph_vec3){1, 0, 0}), *root);
    }
}

static bool read_scene(scene_reader *reader) {
    const struct aiScene *scene = reader->assimp.scene;
    if (!scene->mRootNode)
        return true;
    reader->hides = shows_a_mesh(scene->mRootNode);
    ph_tree_node root = tree_of(reader, scene->mRootNode);
    restore_axes(reader, &root.matrix);
    return (reader->materials =
                PH_TAKE(reader->import, ph_assimp_material, PH_ASSIMP_USES * (size_t)scene->mNumMaterials)) &&
           ph_assimp_read_clips(&reader->rig, &root.matrix) &&
           ph_tree_expand(reader->import, &root, &(ph_tree_visitor){measure_node, place_node, reader});
}

bool ph_read_with_assimp(ph_import *import, ph_bytes bytes) {
    scene_reader reader = {.rig = {&reader.assimp, .rigger.import = import}, .import = import};
    bool ok = ph_assimp_open(import, bytes, &reader.assimp) && read_scene(&reader);
    ph_assimp_close(&reader.assimp);
    ph_rig_finish(&reader.rig.rigger);
    free(reader.corners.items);
    return ok;
}
