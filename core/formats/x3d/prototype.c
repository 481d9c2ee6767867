/* An instance stands for the first node of its prototype's body. Only what has aliases in it or under it is copied. */
#include "core/formats/x3d/node.h"

enum { DEEPEST = 500 };

typedef struct {
    ph_x3d_node *instance;
    const ph_x3d_node *interface;
} expansion;

static bool copy_node(const expansion *from, ph_x3d_node *node, int depth, ph_x3d_node **copy);

/* An alias for an event has no value, which leaves the field its own default. */
static bool copy_field(const expansion *from, const ph_x3d_field *field, int depth, ph_x3d_node *copy) {
    const ph_x3d_field *source = field;
    if (field->alias.size && !(source = ph_x3d_find_field(from->instance, field->alias)) &&
        !(source = ph_x3d_find_field(from->interface, field->alias)))
        return true;
    if (!field->alias.size && ph_x3d_find_field(copy, field->name))
        return true;
    ph_x3d_field *own = ph_x3d_new_field(copy, field->name);
    if (!own)
        return false;
    own->numbers = source->numbers;
    own->strings = source->strings;
    own->string_count = source->string_count;
    for (const ph_x3d_link *link = source->first; link; link = link->next) {
        ph_x3d_node *child = link->node;
        if ((source == field && !copy_node(from, child, depth + 1, &child)) || !ph_x3d_link_node(copy, own, child))
            return false;
    }
    return true;
}

static bool copy_node(const expansion *from, ph_x3d_node *node, int depth, ph_x3d_node **copy) {
    *copy = node && node->copied_for == from->instance ? node->copy : node;
    if (!node || !node->has_aliases || node->copied_for == from->instance)
        return true;
    if (depth > DEEPEST)
        return ph_damaged(node->file->scene->import, "a prototype's nodes are nested more than %d deep", DEEPEST);
    if (!(*copy = node->copy = ph_x3d_new_node(node->file, node->type)))
        return false;
    node->copied_for = from->instance;
    node->copy->name = node->name;
    node->copy->prototype = node->prototype;
    for (const ph_x3d_field *field = node->fields; field; field = field->next)
        if (!copy_field(from, field, depth, *copy))
            return false;
    return true;
}

static const ph_x3d_prototype *definition_of(const ph_x3d_prototype *prototype) {
    if (!prototype->is_external)
        return prototype;
    const char *name;
    const ph_x3d_file *file = ph_x3d_follow_url(prototype->body, &name);
    prototype = !file ? NULL : *name ? ph_index_find(&file->prototypes, ph_bytes_of(name)) : file->first_prototype;
    return prototype && !prototype->is_external ? prototype : NULL;
}

/* Without its definition, it is taken for a node of the standard's: files declare those for older browsers. */
static bool expand_once(ph_x3d_node *instance) {
    const ph_x3d_prototype *prototype = definition_of(instance->prototype);
    if (!prototype) {
        instance->prototype = NULL;
        instance->expansion = instance;
        return !instance->file->scene->has_failed;
    }
    const ph_x3d_field *body = ph_x3d_field_of(prototype->body, "children");
    ph_x3d_node *first = body && body->first ? body->first->node : NULL;
    if (!copy_node(&(expansion){instance, prototype->interface}, first, 0, &instance->expansion))
        return false;
    if (instance->expansion != first && instance->name.size)
        instance->expansion->name = instance->name;
    return true;
}

ph_x3d_node *ph_x3d_expand(ph_x3d_node *node) {
    for (int depth = 0; node && node->prototype; node = node->expansion) {
        ph_x3d_scene *scene = node->file->scene;
        if (++depth > DEEPEST && !scene->has_failed)
            scene->has_failed = !ph_damaged(scene->import, "one of its prototypes is made of itself");
        if (scene->has_failed || (!node->expansion && !expand_once(node))) {
            scene->has_failed = true;
            return NULL;
        }
    }
    return node;
}
