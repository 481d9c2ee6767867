#include "core/request/dotted.h"

#include "core/request/value.h"

#include <stdio.h>
#include <string.h>

/* No sound request has more, so the rest can stay as they are and be refused. These bound the time and the depth. */
enum { MOST_MEMBERS = 512, LONGEST_KEY = 64 };

/* A string is a type's name, as in {"camera": "top", "camera.twist": 5}. */
static bool can_hold_members(const cJSON *node) {
    return cJSON_IsObject(node) || ph_is_word(node) || (cJSON_IsString(node) && !strpbrk(node->valuestring, "[{"));
}

static bool nest(cJSON *object, cJSON *member, const char *dot) {
    char name[LONGEST_KEY + 1];
    snprintf(name, sizeof name, "%.*s", (int)(dot - member->string), member->string);
    cJSON *holder = cJSON_GetObjectItem(object, name);
    bool shared = holder && can_hold_members(holder);
    if (!shared)
        holder = cJSON_AddObjectToObject(object, name);
    if (!holder)
        return false;
    if (!shared || cJSON_IsString(holder))
        holder->type = cJSON_Raw;
    if (cJSON_AddItemToObject(holder, dot + 1, cJSON_DetachItemViaPointer(object, member)))
        return true;
    cJSON_Delete(member);
    return false;
}

bool ph_nest_dotted_keys(cJSON *tree) {
    bool has_keys = !cJSON_IsArray(tree) && cJSON_GetArraySize(tree) <= MOST_MEMBERS;
    for (cJSON *member = tree->child, *next = NULL; has_keys && member; member = next) {
        next = member->next;
        const char *dot = strlen(member->string) <= LONGEST_KEY ? strchr(member->string, '.') : NULL;
        if (dot && !nest(tree, member, dot))
            return false;
    }
    for (cJSON *member = tree->child; member; member = member->next)
        if (member->child && !ph_nest_dotted_keys(member))
            return false;
    return true;
}
