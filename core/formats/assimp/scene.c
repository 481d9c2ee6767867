/* assimp's nodes and meshes. It does no processing of its own: polygons are cut, and indices checked, as for any file.
 */
#include "core/formats/assimp/library.h"
#include "core/formats/reader.h"
#include "core/formats/tree.h"

#include <assimp/metadata.h>
#include <string.h>

typedef struct {
    ph_assimp assimp;
    ph_import *import;
    ph_assimp_material *materials; /* two for each of assimp's: without vertex colours, and with */
    PH_LIST(ph_corner) corners;
    ph_index mesh_lists;
} scene_reader;

static ph_tree_node tree_of(struct aiNode *node) {
    const struct aiMatrix4x4 *m = &node->mTransformation;
    return (ph_tree_node){
        .matrix =
            {{{m->a1, m->a2, m->a3, m->a4}, {m->b1, m->b2, m->b3, m->b4}, {m->c1, m->c2, m->c3, m->c4}, {0, 0, 0, 1}}},
        .content = node,
        .name = {(const uint8_t *)node->mName.data, PH_MIN(node->mName.length, sizeof node->mName.data)},
        .is_part = node->mNumMeshes > 0};
}

/* Nodes with the same list of meshes look the same. The first of them stands for all. */
static bool set_key(scene_reader *reader, ph_tree_node *tree, const struct aiNode *node) {
    ph_bytes meshes = {(const uint8_t *)node->mMeshes, node->mNumMeshes * sizeof *node->mMeshes};
    if (!meshes.size || (tree->key.mesh = ph_index_find(&reader->mesh_lists, meshes)))
        return true;
    tree->key.mesh = tree;
    return ph_import_remember(reader->import, &reader->mesh_lists, meshes, tree);
}

static bool measure_node(void *context, ph_tree_node *tree) {
    scene_reader *reader = context;
    const struct aiScene *scene = reader->assimp.scene;
    const struct aiNode *node = tree->content;
    for (unsigned i = 0; i < node->mNumMeshes; i++) {
        const struct aiMesh *mesh = node->mMeshes[i] < scene->mNumMeshes ? scene->mMeshes[node->mMeshes[i]] : NULL;
        if (!mesh || (mesh->mNumVertices && !mesh->mVertices) || (mesh->mNumFaces && !mesh->mFaces))
            return ph_damaged(reader->import, "a node names a mesh that the file lacks");
        tree->vertices += mesh->mNumVertices;
        for (unsigned k = 0; k < mesh->mNumFaces; k++) {
            tree->primitives += PH_MAX(mesh->mFaces[k].mNumIndices, 3) - 2;
            tree->has_polygons |= mesh->mFaces[k].mNumIndices > 3;
        }
    }
    if (!set_key(reader, tree, node))
        return false;
    ph_tree_node *children = PH_TAKE(reader->import, ph_tree_node, node->mNumChildren);
    if (!children || !(tree->children = PH_TAKE(reader->import, ph_tree_node *, node->mNumChildren)))
        return false;
    for (unsigned i = 0; i < node->mNumChildren; i++) {
        children[i] = tree_of(node->mChildren[i]);
        tree->children[tree->child_count++] = &children[i];
    }
    return true;
}

static ph_vec3 vec3_of(struct aiVector3D v) {
    return (ph_vec3){v.x, v.y, v.z};
}

static bool add_uvs(ph_builder *builder, const struct aiMesh *mesh, int set) {
    const struct aiVector3D *given = mesh->mTextureCoords[set] ? mesh->mTextureCoords[set] : mesh->mTextureCoords[0];
    float *out = ph_build_vertex_values(builder, set ? PH_SECOND_UVS : PH_UVS, mesh->mNumVertices);
    for (size_t i = 0; out && given && i < mesh->mNumVertices; i++) {
        out[2 * i] = given[i].x;
        out[2 * i + 1] = 1 - given[i].y;
    }
    return out;
}

static bool uses_second_uvs(const ph_material *material) {
    bool does = false;
    for (int kind = 0; kind < PH_MAP_COUNT; kind++)
        does |= material->maps[kind].uv_set;
    return does;
}

static bool add_vertices(ph_builder *builder, const struct aiMesh *mesh, ph_assimp_material material,
                         const ph_mat4 *world) {
    size_t count = mesh->mNumVertices;
    ph_vec3 *positions = ph_build_vertices(builder, count);
    float *normals = NULL, *colors = NULL;
    if (!positions || (mesh->mNormals && !(normals = ph_build_vertex_values(builder, PH_NORMALS, count))) ||
        (mesh->mColors[0] && !(colors = ph_build_vertex_values(builder, PH_COLORS, count))))
        return false;
    ph_mat4 for_normals = ph_mat4_for_normals(*world);
    for (size_t i = 0; i < count; i++) {
        positions[i] = ph_place_point(world, vec3_of(mesh->mVertices[i]));
        if (normals)
            ph_place_direction(&for_normals, vec3_of(mesh->mNormals[i]), normals + 3 * i);
        if (colors) {
            colors[4 * i] = ph_srgb_to_linear(mesh->mColors[0][i].r);
            colors[4 * i + 1] = ph_srgb_to_linear(mesh->mColors[0][i].g);
            colors[4 * i + 2] = ph_srgb_to_linear(mesh->mColors[0][i].b);
        }
    }
    return !material.has_maps ||
           (add_uvs(builder, mesh, 0) &&
            (!uses_second_uvs(&builder->raw.materials[material.number]) || add_uvs(builder, mesh, 1)));
}

static bool add_face(scene_reader *reader, const struct aiFace *face, uint32_t first, uint32_t material,
                     bool is_mirrored) {
    ph_builder *builder = reader->import->builder;
    size_t count = face->mIndices ? face->mNumIndices : 0;
    for (reader->corners.count = 0; reader->corners.count < count;) {
        size_t i = reader->corners.count;
        unsigned index = face->mIndices[is_mirrored ? (count - i) % count : i];
        if (index >= builder->raw.vertex_count - first)
            return ph_damaged(reader->import, "a face uses vertex %u, which its mesh lacks", index);
        ph_corner corner = ph_plain_corner(first + index);
        if (!PH_APPEND(reader->import, &reader->corners, &corner))
            return false;
    }
    return ph_build_shape(builder, reader->corners.items, count, material);
}

static bool place_mesh(scene_reader *reader, const struct aiMesh *mesh, const ph_mat4 *world) {
    ph_builder *builder = reader->import->builder;
    ph_assimp_material material = {PH_NO_MATERIAL, false};
    if (mesh->mMaterialIndex < reader->assimp.scene->mNumMaterials) {
        bool has_colors = mesh->mColors[0];
        ph_assimp_material *known = &reader->materials[2 * (size_t)mesh->mMaterialIndex + has_colors];
        if (!known->number && !ph_assimp_read_material(&reader->assimp, mesh->mMaterialIndex, has_colors, known))
            return false;
        material = *known;
    }
    uint32_t first = (uint32_t)builder->raw.vertex_count;
    bool ok = add_vertices(builder, mesh, material, world), is_mirrored = ph_is_mirror(world);
    for (unsigned i = 0; ok && i < mesh->mNumFaces; i++)
        ok = add_face(reader, &mesh->mFaces[i], first, material.number, is_mirrored);
    return ok;
}

static bool place_node(void *context, const ph_tree_node *tree, const ph_mat4 *world) {
    scene_reader *reader = context;
    const struct aiNode *node = tree->content;
    for (unsigned i = 0; i < node->mNumMeshes; i++)
        if (!place_mesh(reader, reader->assimp.scene->mMeshes[node->mMeshes[i]], world))
            return false;
    return true;
}

static double metadata_number(const struct aiMetadata *metadata, const char *key) {
    for (unsigned i = 0; metadata && i < metadata->mNumProperties; i++) {
        const struct aiMetadataEntry *entry = &metadata->mValues[i];
        if (strcmp(metadata->mKeys[i].data, key) == 0)
            return entry->mType == AI_INT32    ? *(const int32_t *)entry->mData
                   : entry->mType == AI_FLOAT  ? *(const float *)entry->mData
                   : entry->mType == AI_DOUBLE ? *(const double *)entry->mData
                                               : (double)NAN;
    }
    return NAN;
}

/* assimp turns a z-up file to y-up at the root, and scales COLLADA to metres there. Both are noted and undone. */
static void restore_axes(scene_reader *reader, ph_mat4 *root) {
    ph_raw_model *mesh = &reader->import->builder->raw;
    const struct aiMetadata *metadata = reader->assimp.scene->mMetaData;
    if (strcmp(mesh->format, "fbx") == 0) {
        mesh->up = metadata_number(metadata, "UpAxis") == 2 ? PH_UP_Z : PH_UP_Y;
        ph_import_unit(reader->import, metadata_number(metadata, "UnitScaleFactor") / 100);
    } else if (strcmp(mesh->format, "dae") == 0) {
        mesh->up = root->m[1][2] > 0 ? PH_UP_Z : PH_UP_Y;
        ph_import_unit(reader->import, ph_vec3_length(ph_vec4_xyz(ph_mat4_row(root, 0))));
        *root = ph_mat4_identity();
    } else if (mesh->up == PH_UP_Z && strcmp(mesh->format, "amf") != 0) {
        *root = ph_mat4_mul(ph_mat4_rotation(90, (ph_vec3){1, 0, 0}), *root);
    }
}

static bool read_scene(scene_reader *reader) {
    const struct aiScene *scene = reader->assimp.scene;
    if (!scene->mRootNode)
        return true;
    ph_tree_node root = tree_of(scene->mRootNode);
    restore_axes(reader, &root.matrix);
    return (reader->materials = PH_TAKE(reader->import, ph_assimp_material, 2 * (size_t)scene->mNumMaterials)) &&
           ph_tree_expand(reader->import, &root, &(ph_tree_visitor){measure_node, place_node, reader});
}

bool ph_read_with_assimp(ph_import *import, ph_bytes bytes) {
    scene_reader reader = {.import = import};
    bool ok = ph_assimp_open(import, bytes, &reader.assimp) && read_scene(&reader);
    ph_assimp_close(&reader.assimp);
    free(reader.corners.items);
    return ok;
}
