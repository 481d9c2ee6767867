#include "core/formats/assimp/rig.h"

/* Joints and channels name their nodes. */
typedef struct {
    ph_file_node rigged;
    const struct aiNode *source;
} named_node;

enum { DEEPEST = 2000, MOST_INFLUENCES = 16 };

static ph_bytes address_of(const struct aiNode *const *node) {
    return (ph_bytes){(const uint8_t *)node, sizeof(void *)};
}

ph_file_node *ph_assimp_node(const ph_assimp_rig *rig, const struct aiNode *node) {
    return ph_index_find(&rig->by_address, address_of(&node));
}

static ph_trs decompose(const ph_assimp *assimp, const struct aiMatrix4x4 *matrix) {
    struct aiVector3D scale, shift;
    struct aiQuaternion turn;
    assimp->aiDecomposeMatrix(matrix, &scale, &turn, &shift);
    return (ph_trs){{shift.x, shift.y, shift.z}, {turn.x, turn.y, turn.z, turn.w}, {scale.x, scale.y, scale.z}};
}

static bool note_nodes(ph_assimp_rig *rig, const struct aiNode *source, ph_file_node *parent, int depth) {
    ph_import *import = rig->assimp->import;
    ph_bytes name = ph_assimp_text(&source->mName);
    named_node *node = PH_TAKE(import, named_node, 1);
    if (!node || !ph_import_remember(import, &rig->by_address, address_of(&source), node) ||
        (name.size && !ph_index_find(&rig->by_name, name) && !ph_import_remember(import, &rig->by_name, name, node)))
        return false;
    *node = (named_node){
        {parent, ph_assimp_matrix(&source->mTransformation), .trs = decompose(rig->assimp, &source->mTransformation)},
        source};
    /* A tree that is any deeper is refused before it is placed. */
    for (unsigned i = 0; depth <= DEEPEST && i < source->mNumChildren; i++)
        if (!note_nodes(rig, source->mChildren[i], &node->rigged, depth + 1))
            return false;
    return true;
}

/* The node has a mesh for each material, all with the same targets. assimp's weights for FBX are not the file's. */
static bool read_weights(ph_assimp_rig *rig, named_node *node) {
    const struct aiScene *scene = rig->assimp->scene;
    const struct aiMesh *mesh = node->source->mNumMeshes && *node->source->mMeshes < scene->mNumMeshes
                                    ? scene->mMeshes[*node->source->mMeshes]
                                    : NULL;
    if (node->rigged.weights.count || !mesh || !mesh->mNumAnimMeshes)
        return true;
    node->rigged.weights = (ph_stretch){(uint32_t)ph_rig_of(&rig->rigger)->weights.count, mesh->mNumAnimMeshes};
    double *weights = PH_RIG_ADD(&rig->rigger, weights, mesh->mNumAnimMeshes);
    for (unsigned i = 0; weights && ph_assimp_reads(rig->assimp, "dae") && i < mesh->mNumAnimMeshes; i++)
        weights[i] = mesh->mAnimMeshes[i]->mWeight;
    return weights;
}

static bool add_node_track(ph_rigger *rigger, ph_file_node *node, const struct aiNodeAnim *channel, ph_track_path path,
                           double tick) {
    const unsigned counts[] = {channel->mNumPositionKeys, channel->mNumRotationKeys, channel->mNumScalingKeys},
                   count = counts[path];
    if (!count)
        return true;
    float *times = ph_rig_track(
        rigger, node, (ph_track){path, PH_LINEAR, .width = 3 + (path == PH_PATH_ROTATION), .key_count = count});
    if (!times)
        return false;
    float *values = times + count;
    for (unsigned i = 0; i < count; i++) {
        if (path == PH_PATH_ROTATION) {
            const struct aiQuatKey *key = &channel->mRotationKeys[i];
            times[i] = (float)(key->mTime * tick);
            values = mempcpy(values, (const float[]){key->mValue.x, key->mValue.y, key->mValue.z, key->mValue.w},
                             4 * sizeof *values);
        } else {
            const struct aiVectorKey *key =
                (path == PH_PATH_SCALE ? channel->mScalingKeys : channel->mPositionKeys) + i;
            times[i] = (float)(key->mTime * tick);
            values = mempcpy(values, (const float[]){key->mValue.x, key->mValue.y, key->mValue.z}, 3 * sizeof *values);
        }
    }
    ph_rig_close_track(rigger);
    return true;
}

static const double *weight_in(const struct aiMeshMorphKey *key, uint32_t target) {
    for (unsigned i = 0; i < key->mNumValuesAndWeights; i++)
        if (key->mValues[i] == target)
            return &key->mWeights[i];
    return NULL;
}

/* A key need not have every target's weight, so each gets a track of its own. */
static bool add_weight_track(ph_rigger *rigger, ph_file_node *node, const struct aiMeshMorphAnim *channel,
                             uint32_t target, double tick) {
    uint32_t count = 0;
    for (unsigned i = 0; i < channel->mNumKeys; i++)
        count += weight_in(&channel->mKeys[i], target) != NULL;
    if (!count)
        return true;
    float *times = ph_rig_track(rigger, node, (ph_track){PH_PATH_WEIGHTS, PH_LINEAR, target, 1, .key_count = count});
    if (!times)
        return false;
    for (unsigned i = 0; i < channel->mNumKeys; i++) {
        const double *weight = weight_in(&channel->mKeys[i], target);
        if (weight) {
            times[count] = (float)*weight;
            *times++ = (float)(channel->mKeys[i].mTime * tick);
        }
    }
    ph_rig_close_track(rigger);
    return true;
}

/* FBX's channel has its node's name, then a star and a number. */
static bool read_morph_channel(ph_assimp_rig *rig, const struct aiMeshMorphAnim *channel, double tick) {
    ph_bytes name = ph_assimp_text(&channel->mName);
    const uint8_t *star = ph_assimp_reads(rig->assimp, "fbx") ? memrchr(name.data, '*', name.size) : NULL;
    named_node *node =
        ph_index_find(&rig->by_name, (ph_bytes){name.data, star ? (size_t)(star - name.data) : name.size});
    bool ok = !node || read_weights(rig, node);
    for (uint32_t target = 0; ok && node && target < node->rigged.weights.count; target++)
        ok = add_weight_track(&rig->rigger, &node->rigged, channel, target, tick);
    return ok;
}

static bool read_tracks(ph_assimp_rig *rig, const struct aiAnimation *animation) {
    const double usual_rate = 25;
    double tick = 1 / (animation->mTicksPerSecond > 0 ? animation->mTicksPerSecond : usual_rate);
    bool ok = true;
    for (unsigned i = 0; ok && i < animation->mNumChannels; i++) {
        ph_file_node *node = ph_index_find(&rig->by_name, ph_assimp_text(&animation->mChannels[i]->mNodeName));
        for (ph_track_path path = PH_PATH_TRANSLATION; ok && node && path <= PH_PATH_SCALE; path++)
            ok = add_node_track(&rig->rigger, node, animation->mChannels[i], path, tick);
    }
    for (unsigned i = 0; ok && i < animation->mNumMorphMeshChannels; i++)
        ok = read_morph_channel(rig, animation->mMorphMeshChannels[i], tick);
    return ok;
}

bool ph_assimp_read_clips(ph_assimp_rig *rig, const ph_mat4 *root) {
    const ph_assimp *assimp = rig->assimp;
    if (!note_nodes(rig, assimp->scene->mRootNode, NULL, 0))
        return false;
    ph_assimp_node(rig, assimp->scene->mRootNode)->matrix = *root;
    if (!ph_word_among(ph_bytes_of(assimp->import->builder->raw.format), "fbx dae x"))
        return true;
    for (unsigned i = 0; i < assimp->scene->mNumAnimations; i++) {
        const struct aiAnimation *animation = assimp->scene->mAnimations[i];
        ph_bytes name = assimp->has_one_clip ? ph_bytes_of("") : ph_assimp_text(&animation->mName);
        if (((!i || !assimp->has_one_clip) && !ph_rig_clip(&rig->rigger, name)) || !read_tracks(rig, animation))
            return false;
    }
    return true;
}

/* It takes the place of the vertex's weakest. */
static void add_influence(ph_influence *own, size_t count, ph_influence influence) {
    ph_influence *weakest = own;
    for (size_t i = 1; i < count; i++)
        weakest = own[i].weight < weakest->weight ? &own[i] : weakest;
    if (influence.weight > weakest->weight)
        *weakest = influence;
}

static bool count_influences(ph_import *import, const struct aiMesh *mesh, uint32_t *most) {
    uint32_t *counts = PH_TAKE(import, uint32_t, mesh->mNumVertices);
    for (unsigned i = 0; counts && i < mesh->mNumBones; i++)
        for (unsigned k = 0; mesh->mBones[i]->mWeights && k < mesh->mBones[i]->mNumWeights; k++) {
            struct aiVertexWeight weight = mesh->mBones[i]->mWeights[k];
            if (weight.mVertexId < mesh->mNumVertices && weight.mWeight > 0 && ++counts[weight.mVertexId] > *most)
                *most = PH_MIN(counts[weight.mVertexId], MOST_INFLUENCES);
        }
    return counts;
}

static bool read_skin(ph_assimp_rig *rig, const struct aiMesh *mesh, ph_binding *binding) {
    ph_import *import = rig->assimp->import;
    ph_influence *influences =
        count_influences(import, mesh, &binding->influence_count)
            ? PH_RIG_ADD(&rig->rigger, influences, (uint64_t)mesh->mNumVertices * binding->influence_count)
            : NULL;
    binding->joints.first = (uint32_t)ph_rig_of(&rig->rigger)->joints.count;
    for (unsigned i = 0; influences && binding->influence_count && i < mesh->mNumBones; i++) {
        const struct aiBone *bone = mesh->mBones[i];
        ph_file_node *node = ph_index_find(&rig->by_name, ph_assimp_text(&bone->mName));
        if (!node) {
            ph_warn(import->builder, "a skin names joints that the file lacks, so it is drawn without them");
            continue;
        }
        ph_mat4 inverse_bind = ph_assimp_matrix(&bone->mOffsetMatrix);
        if (!ph_rig_joint(&rig->rigger, node, &inverse_bind))
            return false;
        for (unsigned k = 0; bone->mWeights && k < bone->mNumWeights; k++)
            if (bone->mWeights[k].mVertexId < mesh->mNumVertices)
                add_influence(influences + (size_t)bone->mWeights[k].mVertexId * binding->influence_count,
                              binding->influence_count,
                              (ph_influence){binding->joints.count, bone->mWeights[k].mWeight});
        binding->joints.count++;
    }
    return influences;
}

typedef struct {
    const struct aiVector3D *target, *base; /* with no base, the target is a difference already */
} difference;

static void read_difference(const void *context, size_t vertex, float by[4]) {
    const difference *own = context;
    struct aiVector3D to = own->target[vertex], from = own->base ? own->base[vertex] : (struct aiVector3D){0, 0, 0};
    by[0] = to.x - from.x;
    by[1] = to.y - from.y;
    by[2] = to.z - from.z;
}

static bool read_morphs(ph_assimp_rig *rig, const ph_file_node *node, const struct aiMesh *mesh, ph_binding *binding) {
    bool ok = true, is_relative = mesh->mMethod == aiMorphingMethod_MORPH_RELATIVE;
    for (unsigned i = 0; ok && i < mesh->mNumAnimMeshes; i++) {
        const struct aiAnimMesh *target = mesh->mAnimMeshes[i];
        if (!ph_rig_uses_weight(&rig->rigger, node, i))
            continue;
        if (target->mNumVertices != mesh->mNumVertices || !target->mVertices) {
            ph_warn(rig->assimp->import->builder, "morph targets with other vertices than their mesh's are left out");
            continue;
        }
        ok = ph_rig_morph(&rig->rigger, binding, node->weights.first + i, PH_POSED_POSITION, read_difference,
                          &(difference){target->mVertices, is_relative ? NULL : mesh->mVertices}) &&
             (!target->mNormals || !mesh->mNormals ||
              ph_rig_morph(&rig->rigger, binding, node->weights.first + i, PH_POSED_NORMAL, read_difference,
                           &(difference){target->mNormals, is_relative ? NULL : mesh->mNormals}));
    }
    return ok;
}

bool ph_assimp_place(ph_assimp_rig *rig, const struct aiNode *node, const struct aiMesh *mesh, const ph_mat4 *world,
                     const ph_bound_vertices *vertices, bool *is_mirrored) {
    named_node *own = (named_node *)ph_assimp_node(rig, node);
    ph_binding binding = ph_rig_begin(&rig->rigger, mesh->mNumVertices);
    bool ok = read_weights(rig, own) && (!mesh->mNumBones || read_skin(rig, mesh, &binding)) &&
              read_morphs(rig, &own->rigged, mesh, &binding) &&
              ph_rig_place(&rig->rigger, &binding, &own->rigged, world, vertices);
    *is_mirrored = binding.is_mirrored;
    return ok;
}
