#include "core/request/hint.h"

#include "core/request/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_WORD = 40 };

/* How a word leads to a key, the surest first. A slip adds its count of edits. */
enum { OTHER_WORD, SAME_NAME, A_CHOICE, A_SLIP };

/* In lower case and without separators, so that backgroundColor is background-color. */
typedef struct {
    char text[LONGEST_WORD + 1];
} folded;

typedef struct {
    const ph_key *key;
    const ph_family *family; /* that has the key, or NULL */
    char value[LONGEST_WORD + 1];
    int cost;
} lead;

typedef struct {
    folded word;
    const ph_key_table *home; /* where the word stood; NULL if it was a value */
    ph_route route;
    lead best, rival; /* the rival is as good, as `height` is for `size` */
} search;

static folded fold(const char *text, size_t length) {
    folded word = {0};
    for (size_t i = 0, used = 0; i < length && used < LONGEST_WORD; i++)
        if (!strchr("_- .", text[i]))
            word.text[used++] = (char)tolower((unsigned char)text[i]);
    return word;
}

/* camera-position is camera.position. */
static bool matches(const folded *word, const ph_family *family, const char *text, size_t length) {
    folded other = fold(text, length);
    const char *own = family ? family->name : "", *prefixes[] = {"", own, family ? "camera" : ""};
    for (size_t i = 0; i < PH_COUNT(prefixes); i++) {
        size_t skipped = strlen(prefixes[i]);
        if (other.text[0] && !strncmp(word->text, prefixes[i], skipped) && !strcmp(word->text + skipped, other.text))
            return true;
    }
    return false;
}

/* Finds the word among the key's, and the value that it stands for, if any. */
static bool find_other_word(const folded *word, lead *found) {
    for (const char *at = found->key->words; at && *at; at += strspn(at, " ")) {
        size_t whole = strcspn(at, " "), length = strcspn(at, " =");
        if (matches(word, found->family, at, length)) {
            snprintf(found->value, sizeof found->value, "%.*s", (int)(whole - length), at + length);
            return true;
        }
        at += whole;
    }
    return false;
}

static const char *choice_at(const ph_key *key, size_t index) {
    return key->type->family ? key->type->family->kind_at(index)->name : key->choices ? key->choices[index] : NULL;
}

/* A number or a lone letter could mean anything. */
static bool find_choice(const folded *word, lead *found) {
    for (size_t i = 0; strlen(word->text) > 2 && choice_at(found->key, i); i++) {
        const char *choice = choice_at(found->key, i);
        if (matches(word, NULL, choice, strlen(choice))) {
            snprintf(found->value, sizeof found->value, "=%s", choice);
            return true;
        }
    }
    return false;
}

/* -1 if the word does not lead to the key. */
static int likeness(const search *self, lead *found) {
    const char *name = found->key->name;
    if (find_other_word(&self->word, found))
        return self->home || found->value[0] ? OTHER_WORD : -1;
    if (self->home && matches(&self->word, found->family, name, strlen(name)))
        return SAME_NAME;
    if (find_choice(&self->word, found))
        return A_CHOICE;
    folded known = fold(name, strlen(name));
    int edits = ph_edit_distance(self->word.text, known.text);
    bool only_opens = abs((int)strlen(self->word.text) - (int)strlen(known.text)) > edits;
    return self->home && ph_is_slip(self->word.text, edits) ? A_SLIP + edits + only_opens : -1;
}

/* Of equal leads, a key of this route wins, and then one of the table where the word stood. */
static void search_table(search *self, const ph_key_table *table, const ph_family *family) {
    for (size_t i = 0; i < table->count; i++) {
        lead found = {&table->keys[i], family, "", 0};
        int unlike = likeness(self, &found);
        bool applies = ph_key_applies(found.key, self->route);
        if (unlike < 0 || (!applies && unlike == A_CHOICE && !(found.key->routes & PH_ON(BATCH))))
            continue;
        found.cost = 4 * unlike + 2 * !applies + (table != self->home);
        if (!self->best.key || found.cost < self->best.cost) {
            self->best = found;
            self->rival.key = NULL;
        } else if (found.cost == self->best.cost && unlike == OTHER_WORD) {
            self->rival = found;
        }
    }
}

#define APPEND(hint, ...)                                                                                              \
    snprintf((hint)->text + strlen((hint)->text), sizeof(hint)->text - strlen((hint)->text), __VA_ARGS__)

/* The type that takes the key, unless it is implied, and the other keys that this type can't do without. */
static void write_type(ph_hint *hint, const ph_family *family, const ph_key *key) {
    ph_keys bit = PH_KEY(key - family->table.keys);
    const ph_kind *kind = family->implied(bit);
    if (kind->keys & bit)
        return;
    for (size_t i = 0; kind->name && !(kind->keys & bit); i++)
        kind = family->kind_at(i);
    APPEND(hint, ", with %s=%s", family->name, kind->name);
    for (size_t i = 0; i < family->table.count; i++)
        if (kind->required & ~bit & PH_KEY(i))
            APPEND(hint, " and %s.%s", family->name, family->table.keys[i].name);
}

static void write_lead(ph_hint *hint, const lead *found, ph_route route) {
    const ph_key *key = found->key;
    if (found->family)
        APPEND(hint, "%s.", found->family->name);
    APPEND(hint, "%s%s", key->name, found->value);
    if (found->family)
        write_type(hint, found->family, key);
    if (key->needs)
        APPEND(hint, ", with %s", key->needs);
    if (!ph_key_applies(key, route))
        APPEND(hint, ", on /v1/%s", ph_route_names[key->routes ? __builtin_ctz(key->routes) : PH_ROUTE_RENDER]);
}

static ph_hint find_hint(const char *word, const ph_key_table *home, ph_route route) {
    search self = {fold(word, strlen(word)), home, route, .best.key = NULL};
    if (!home || home == &ph_request_keys || home == &ph_camera_family.table || home == &ph_projection_family.table) {
        search_table(&self, &ph_request_keys, NULL);
        search_table(&self, &ph_camera_family.table, &ph_camera_family);
        search_table(&self, &ph_projection_family.table, &ph_projection_family);
    } else {
        search_table(&self, home, NULL);
    }
    ph_hint hint = {""};
    if (!self.best.key)
        return hint;
    APPEND(&hint, "did you mean ");
    write_lead(&hint, &self.best, route);
    if (self.rival.key) {
        APPEND(&hint, " or ");
        write_lead(&hint, &self.rival, route);
    }
    APPEND(&hint, "?");
    return hint;
}

ph_hint ph_hint_for_key(const char *word, const ph_key_table *table, ph_route route) {
    return find_hint(word, table, route);
}

ph_hint ph_hint_for_value(const char *word, ph_route route) {
    return find_hint(word, NULL, route);
}

bool ph_key_is_also_called(const ph_key *key, const char *word) {
    folded wanted = fold(word, strlen(word));
    return find_other_word(&wanted, &(lead){.key = key});
}
