/* Composition. A prim's sites are its parent's, each one name further down, and then those that their arcs lead to.
 * Variants come last, since any site may hold the selection. */
#include "core/formats/usd/stage.h"

enum { MOST_SITES = 2000, DEEPEST_WAIT = 64, LONGEST_NAME = 1024 };

/* In the order of strength. */
static ph_usd_site *site_after(ph_usd_site *site) {
    if (site->first_child)
        return site->first_child;
    while (site && !site->next)
        site = site->parent;
    return site ? site->next : NULL;
}

static bool has_a_say(const ph_usd_site *site) {
    for (size_t i = 0; i < site->stack->count; i++)
        if (site->specs[i])
            return true;
    return site->first_child;
}

/* The site alone, with each spec's child of that name. */
static ph_usd_site *step_down(ph_usd_stage *stage, const ph_usd_site *above, const char *name) {
    ph_usd_site *site = PH_STAGE_TAKE(stage, ph_usd_site, 1);
    const ph_usd_spec **specs = site ? PH_STAGE_TAKE(stage, const ph_usd_spec *, above->stack->count) : NULL;
    if (!specs)
        return NULL;
    for (size_t i = 0; i < above->stack->count; i++)
        specs[i] = ph_usd_spec_named(above->specs[i], name);
    *site = (ph_usd_site){.stack = above->stack, .path = above->path, .specs = specs, .timing = {0, 1}};
    return site;
}

/* NULL if none of them has such a child. */
static ph_usd_site *descend(ph_usd_stage *stage, const ph_usd_site *above, const char *name) {
    ph_usd_site *site = step_down(stage, above, name);
    if (!site)
        return NULL;
    ph_usd_site **end = &site->first_child;
    for (const ph_usd_site *child = above->first_child; child; child = child->next) {
        if (!(*end = descend(stage, child, name)))
            continue;
        (*end)->parent = site;
        end = &(*end)->next;
    }
    site->arc = above->arc;
    site->from = above->from;
    site->to = above->to;
    site->timing = above->timing;
    site->is_inherited = true;
    return has_a_say(site) && (site->path = ph_usd_checked(stage, ph_usd_join(stage->import, above->path, "/", name)))
               ? site
               : NULL;
}

/* A prim's own arcs are stronger than its ancestors' of the same kind. */
static void attach(ph_usd_site *parent, ph_usd_site *site, ph_usd_arc arc) {
    ph_usd_site **at = &parent->first_child;
    while (*at && ((*at)->arc < arc || ((*at)->arc == arc && !(*at)->is_inherited)))
        at = &(*at)->next;
    site->parent = parent;
    site->next = *at;
    site->arc = arc;
    site->is_inherited = false;
    *at = site;
}

static bool is_within(const char *path, const char *ancestor) {
    size_t length = strlen(ancestor);
    return strncmp(path, ancestor, length) == 0 && (!path[length] || path[length] == '/');
}

static bool would_loop(const ph_usd_site *site, const ph_usd_stack *stack, const char *path) {
    for (; site; site = site->parent)
        if (site->stack == stack && (is_within(site->path, path) || is_within(path, site->path)))
            return true;
    return false;
}

/* Files that name no default prim are meant for their first. */
static const char *default_path(ph_usd_stage *stage, const ph_usd_stack *stack) {
    const ph_usd_spec *root = &stack->layers[0].layer->root;
    const char *name =
        ph_usd_text_or(ph_usd_field_of(root, PH_USD_DEFAULT_PRIM), root->first_child ? root->first_child->name : "");
    return ph_usd_checked(stage, ph_usd_join(stage->import, *name == '/' ? "" : "/", name, ""));
}

static bool graft(ph_usd_stage *stage, ph_usd_site *site, const ph_usd_stack *stack, const char *path, ph_usd_arc arc,
                  ph_usd_timing timing) {
    const char *name = strrchr(path, '/');
    const ph_usd_prim *parent = name ? ph_usd_descendant(stack->root, path, (size_t)(name - path)) : NULL;
    ph_usd_site *target = parent ? descend(stage, parent->sites, name + 1) : NULL;
    if (!target)
        return false;
    target->from = target->path;
    target->to = site->path;
    target->timing = timing;
    attach(site, target, arc);
    return true;
}

static void follow_arc(ph_usd_stage *stage, ph_usd_site *root, ph_usd_site *site, ph_usd_arc arc, ph_usd_entry entry) {
    const ph_usd_item *item = entry.item;
    const struct ph_usd_stacked *source = entry.opinion->stacked;
    const ph_usd_stack *stack =
        *item->text ? ph_usd_stack_of(stage, ph_usd_layer_named(stage, source->layer, item->text)) : site->stack;
    const char *path = !stack ? NULL : *item->path ? item->path : default_path(stage, stack);
    if (!path)
        return;
    ph_usd_timing timing = {source->timing.offset + source->timing.scale * item->timing.offset,
                            source->timing.scale * item->timing.scale};
    bool is_class = arc == PH_USD_INHERIT || arc == PH_USD_SPECIALIZE;
    if (would_loop(site, stack, path))
        ph_warn(stage->import->builder, "the reference to %.150s<%.150s> is left out, as it leads back to itself",
                item->text, path);
    else if (!graft(stage, site, stack, path, arc, timing) && !is_class)
        ph_warn(stage->import->builder, "the reference to %.150s<%.150s> is left out, as there is no such prim",
                item->text, path);
    /* The stage may have a say of its own in a class that a referenced file inherits. */
    if (arc == PH_USD_INHERIT && stack != root->stack && !is_within(path, site->from ? site->from : site->path) &&
        !would_loop(root, root->stack, path))
        graft(stage, root, root->stack, path, arc, (ph_usd_timing){0, 1});
}

static void follow_arcs(ph_usd_stage *stage, ph_usd_site *root, ph_usd_site *site) {
    static const struct {
        ph_usd_key key;
        ph_usd_arc arc;
    } arcs[] = {{PH_USD_INHERITS, PH_USD_INHERIT},
                {PH_USD_REFERENCES, PH_USD_REFERENCE},
                {PH_USD_PAYLOADS, PH_USD_PAYLOAD},
                {PH_USD_SPECIALIZES, PH_USD_SPECIALIZE}};
    site->is_followed = true;
    ph_usd_opinion *opinions = PH_STAGE_TAKE(stage, ph_usd_opinion, site->stack->count);
    for (size_t i = 0; opinions && i < site->stack->count; i++)
        opinions[i] = (ph_usd_opinion){site->specs[i], site, &site->stack->layers[i]};
    for (size_t kind = 0; opinions && kind < PH_COUNT(arcs); kind++) {
        size_t count;
        const ph_usd_entry *entries = ph_usd_list(stage, opinions, site->stack->count, NULL, arcs[kind].key, &count);
        for (size_t i = 0; i < count; i++)
            follow_arc(stage, root, site, arcs[kind].arc, entries[i]);
    }
}

/* Of a name such as "{set=variant}", up to its equals sign. */
static ph_bytes set_of(const char *variant) {
    return (ph_bytes){(const uint8_t *)variant + 1, strcspn(variant + 1, "=")};
}

static bool is_named(ph_bytes set, const char *name, size_t length) {
    return set.size == length && memcmp(set.data, name, length) == 0;
}

static const char *selection_for(ph_usd_site *root, ph_bytes set) {
    for (ph_usd_site *site = root; site; site = site_after(site)) {
        for (size_t layer = 0; layer < site->stack->count; layer++) {
            const ph_usd_value *selections = ph_usd_field_of(site->specs[layer], PH_USD_SELECTIONS);
            for (size_t i = 0; selections && i < selections->item_count; i++)
                if (is_named(set, selections->items[i].text, strlen(selections->items[i].text)))
                    return selections->items[i].path;
        }
    }
    return NULL;
}

static bool has_chosen(const ph_usd_site *site, ph_bytes set) {
    for (const ph_usd_site *child = site->first_child; child; child = child->next)
        if (child->variant && is_named(set, child->variant + 1, set_of(child->variant).size))
            return true;
    return false;
}

/* Adds the first of the site's variants that is selected and not yet there. `unselected` gets a set that has none. */
static bool choose_variant(ph_usd_stage *stage, ph_usd_site *root, ph_usd_site *site, ph_bytes *unselected) {
    for (size_t layer = 0; layer < site->stack->count; layer++) {
        const ph_usd_spec *variant = site->specs[layer] ? site->specs[layer]->first_variant : NULL;
        for (; variant; variant = variant->next) {
            ph_bytes set = set_of(variant->name);
            const char *selection = selection_for(root, set), *own = variant->name + 1 + set.size;
            *unselected = selection ? *unselected : set;
            if (!selection || !*selection || !*own || strlen(own) != strlen(selection) + 2 ||
                strncmp(own + 1, selection, strlen(selection)) != 0 || has_chosen(site, set))
                continue;
            ph_usd_site *chosen = step_down(stage, site, variant->name);
            if (chosen) {
                chosen->variant = variant->name;
                attach(site, chosen, PH_USD_VARIANT);
            }
            return true;
        }
    }
    return false;
}

/* One step: false once there is none left. */
static bool grow(ph_usd_stage *stage, ph_usd_site *root) {
    ph_usd_site *waiting = NULL;
    size_t count = 0;
    for (ph_usd_site *site = root; site; site = site_after(site), count++)
        waiting = waiting || site->is_followed ? waiting : site;
    if (count > MOST_SITES && !stage->has_failed)
        stage->has_failed = !ph_damaged(stage->import, "%.200s is composed of over %d prims", root->path, MOST_SITES);
    if (waiting && !stage->has_failed)
        follow_arcs(stage, root, waiting);
    if (waiting || stage->has_failed)
        return !stage->has_failed;
    ph_bytes unselected = {0};
    for (ph_usd_site *site = root; site; site = site_after(site))
        if (choose_variant(stage, root, site, &unselected))
            return true;
    if (unselected.size)
        ph_warn(stage->import->builder, "the variant set %.*s is left out, as none of its variants is selected",
                PH_QUOTE(unselected));
    return false;
}

static void gather_opinions(ph_usd_prim *prim, ph_usd_site *root) {
    size_t count = 0;
    for (ph_usd_site *site = root; site; site = site_after(site))
        for (size_t i = 0; i < site->stack->count; i++)
            count += site->specs[i] != NULL;
    if (prim->stage->has_failed || !(prim->opinions = PH_STAGE_TAKE(prim->stage, ph_usd_opinion, count)))
        return;
    for (ph_usd_site *site = root; site; site = site_after(site))
        for (size_t i = 0; i < site->stack->count; i++)
            if (site->specs[i])
                prim->opinions[prim->opinion_count++] = (ph_usd_opinion){site->specs[i], site, &site->stack->layers[i]};
    prim->sites = root;
    prim->type = ph_usd_text_or(ph_usd_metadata(prim, NULL, PH_USD_TYPE), "");
}

ph_usd_prim *ph_usd_root_prim(ph_usd_stage *stage, const ph_usd_stack *stack) {
    ph_usd_prim *prim = PH_STAGE_TAKE(stage, ph_usd_prim, 1);
    ph_usd_site *site = PH_STAGE_TAKE(stage, ph_usd_site, 1);
    const ph_usd_spec **specs = PH_STAGE_TAKE(stage, const ph_usd_spec *, stack->count);
    if (!prim || !site || !specs)
        return NULL;
    for (size_t i = 0; i < stack->count; i++)
        specs[i] = &stack->layers[i].layer->root;
    *site = (ph_usd_site){.stack = stack, .path = "", .specs = specs, .timing = {0, 1}};
    *prim = (ph_usd_prim){.stage = stage, .name = ""};
    gather_opinions(prim, site);
    return prim->sites ? prim : NULL;
}

ph_usd_prim *ph_usd_child(ph_usd_prim *parent, const char *name) {
    if (!parent || parent->stage->has_failed || *name == '.' || *name == '{')
        return NULL;
    ph_usd_stage *stage = parent->stage;
    ph_usd_prim *prim = ph_index_find(&parent->children, ph_bytes_of(name));
    if (prim)
        return prim->sites ? prim : NULL;
    ph_usd_site *root = descend(stage, parent->sites, name);
    if (!root || !(prim = PH_STAGE_TAKE(stage, ph_usd_prim, 1)))
        return NULL;
    *prim = (ph_usd_prim){.stage = stage, .parent = parent, .name = root->path + strlen(parent->sites->path) + 1};
    stage->has_failed |= !ph_import_remember(stage->import, &parent->children, ph_bytes_of(name), prim);
    if (++stage->depth > DEEPEST_WAIT && !stage->has_failed)
        stage->has_failed = !ph_damaged(stage->import, "its references are nested more than %d deep", DEEPEST_WAIT);
    while (grow(stage, root))
        continue;
    stage->depth--;
    gather_opinions(prim, root);
    return prim->sites ? prim : NULL;
}

ph_usd_prim *ph_usd_descendant(ph_usd_prim *root, const char *path, size_t length) {
    for (size_t at = 0; root && at < length;) {
        char name[LONGEST_NAME];
        at++;
        size_t size = PH_MIN(strcspn(path + at, "/"), length - at);
        if (size >= sizeof name)
            return NULL;
        *(char *)mempcpy(name, path + at, size) = '\0';
        root = ph_usd_child(root, name);
        at += size;
    }
    return root;
}

static bool is_present(const ph_usd_prim *prim) {
    double specifier = PH_USD_OVER;
    for (size_t i = 0; i < prim->opinion_count && specifier == PH_USD_OVER; i++)
        specifier = ph_usd_number_or(ph_usd_field_of(prim->opinions[i].spec, PH_USD_SPECIFIER), PH_USD_OVER);
    return specifier == PH_USD_DEF && ph_usd_number_or(ph_usd_metadata(prim, NULL, PH_USD_ACTIVE), 1) != 0;
}

static bool is_named_later(const ph_usd_prim *parent, size_t opinion, const char *name) {
    while (++opinion < parent->opinion_count)
        if (ph_usd_spec_named(parent->opinions[opinion].spec, name))
            return true;
    return false;
}

/* The weakest opinion's come first. */
ph_usd_prim **ph_usd_children(ph_usd_prim *parent, size_t *count) {
    size_t room = *count = 0;
    for (size_t i = 0; i < parent->opinion_count; i++)
        for (const ph_usd_spec *spec = parent->opinions[i].spec->first_child; spec; spec = spec->next)
            room++;
    ph_usd_prim **children = room ? PH_STAGE_TAKE(parent->stage, ph_usd_prim *, room) : NULL;
    for (size_t i = parent->opinion_count; children && i-- > 0;) {
        for (const ph_usd_spec *spec = parent->opinions[i].spec->first_child; spec; spec = spec->next) {
            ph_usd_prim *child = is_named_later(parent, i, spec->name) ? NULL : ph_usd_child(parent, spec->name);
            if (child && is_present(child))
                children[(*count)++] = child;
        }
    }
    return children;
}
