#include "core/formats/x3d/node.h"

#include <strings.h>

/* Prototypes multiply nodes and fields, so those count against --max-unpacked. */
static void *take_counted(ph_import *import, size_t size) {
    return ph_import_spend(import, size) ? ph_import_take(import, 1, size) : NULL;
}

ph_x3d_node *ph_x3d_new_node(ph_x3d_file *file, ph_bytes type) {
    ph_x3d_node *node = take_counted(file->scene->import, sizeof *node);
    if (node)
        *node = (ph_x3d_node){.type = type, .file = file};
    if (ph_word_is(type, "script"))
        ph_warn(file->scene->import->builder, "Script nodes are not run");
    return node;
}

ph_x3d_field *ph_x3d_new_field(ph_x3d_node *node, ph_bytes name) {
    ph_x3d_field *field = take_counted(node->file->scene->import, sizeof *field);
    if (field) {
        *field = (ph_x3d_field){.name = name, .next = node->fields};
        node->fields = field;
    }
    return field;
}

bool ph_x3d_link_node(ph_x3d_node *owner, ph_x3d_field *field, ph_x3d_node *child) {
    ph_x3d_link *link = take_counted(owner->file->scene->import, sizeof *link);
    if (!link)
        return false;
    link->node = child;
    *(field->last ? &field->last->next : &field->first) = link;
    field->last = link;
    owner->has_aliases |= child && child->has_aliases;
    return true;
}

ph_x3d_field *ph_x3d_find_field(const ph_x3d_node *node, ph_bytes name) {
    for (ph_x3d_field *field = node ? node->fields : NULL; field; field = field->next)
        if (field->name.size == name.size &&
            strncasecmp((const char *)field->name.data, (const char *)name.data, name.size) == 0)
            return field;
    return NULL;
}

ph_x3d_node *ph_x3d_use(ph_x3d_file *file, ph_bytes name) {
    ph_x3d_node *node = ph_index_find(&file->names, name);
    if (!node)
        ph_warn(file->scene->import->builder, "USE %.*s is left out, as no DEF of that name comes before it",
                PH_QUOTE(name));
    return node;
}

bool ph_x3d_define_prototype(ph_x3d_file *file, ph_bytes name, ph_x3d_prototype prototype) {
    ph_x3d_prototype *kept = PH_TAKE(file->scene->import, ph_x3d_prototype, 1);
    if (!kept)
        return false;
    *kept = prototype;
    if (!file->first_prototype && !prototype.is_external)
        file->first_prototype = kept;
    return ph_import_remember(file->scene->import, &file->prototypes, name, kept);
}

void ph_x3d_set_unit(ph_x3d_file *file, ph_bytes category, double factor) {
    if (factor > 0 && ph_word_among(category, "angle length"))
        *(ph_word_is(category, "angle") ? &file->radians : &file->meters) = factor;
}

bool ph_x3d_is(const ph_x3d_node *node, const char *types) {
    return node && ph_word_among(node->type, types);
}

const ph_x3d_field *ph_x3d_field_of(const ph_x3d_node *node, const char *name) {
    return ph_x3d_find_field(node, ph_bytes_of(name));
}

ph_numbers ph_x3d_numbers(const ph_x3d_node *node, const char *name) {
    const ph_x3d_field *field = ph_x3d_field_of(node, name);
    if (field && field->string_count)
        ph_warn(node->file->scene->import->builder, "the %.*s of a %.*s is left out, as it is not all numbers",
                PH_QUOTE(field->name), PH_QUOTE(node->type));
    return field ? field->numbers : (ph_numbers){0};
}

double ph_x3d_number(const ph_x3d_node *node, const char *name, double fallback) {
    return ph_number_or(ph_x3d_numbers(node, name), 0, fallback);
}

bool ph_x3d_flag(const ph_x3d_node *node, const char *name, bool fallback) {
    return ph_x3d_number(node, name, fallback) != 0;
}

double ph_x3d_angle(const ph_x3d_node *node, const char *name, double fallback) {
    ph_numbers given = ph_x3d_numbers(node, name);
    return given.count ? given.at[0] * node->file->radians : fallback;
}

ph_vec3 ph_x3d_vector(const ph_x3d_node *node, const char *name, ph_vec3 fallback) {
    ph_numbers given = ph_x3d_numbers(node, name);
    return (ph_vec3){ph_number_or(given, 0, fallback.x), ph_number_or(given, 1, fallback.y),
                     ph_number_or(given, 2, fallback.z)};
}

ph_mat4 ph_x3d_rotation(const ph_x3d_node *node, const char *name, size_t n) {
    ph_numbers given = ph_x3d_numbers(node, name);
    if (given.count < 4)
        return ph_mat4_identity();
    const double *at = given.at + 4 * PH_MIN(n, given.count / 4 - 1);
    ph_vec3 axis = {at[0], at[1], at[2]};
    double degrees = at[3] * node->file->radians * 180 / M_PI;
    return ph_vec3_length(axis) > 0 && isfinite(degrees) ? ph_mat4_rotation(degrees, axis) : ph_mat4_identity();
}

ph_x3d_node *ph_x3d_child(const ph_x3d_node *node, const char *name) {
    const ph_x3d_field *field = ph_x3d_field_of(node, name);
    return field && field->first ? ph_x3d_expand(field->first->node) : NULL;
}

void ph_x3d_omit(const ph_x3d_node *node) {
    ph_warn(node->file->scene->import->builder, "%.*s nodes are not drawn", PH_QUOTE(node->type));
}
