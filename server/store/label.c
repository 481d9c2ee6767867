#include "server/store/label.h"

#include "core/base/json_text.h"
#include "core/formats/load.h"
#include "server/files.h"

#include <cjson/cJSON.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* Both names fit even if every byte needs an escape of six. */
enum { MOST_LINE_BYTES = 16384, ALIGNMENT = 64 };

bool ph_label_set_up(ph_label *label, const char *text, ph_error *error) {
    for (int up = 0; up < PH_UP_COUNT; up++) {
        if (!strcasecmp(text, ph_up_names[up])) {
            label->has_up = true;
            label->up = (ph_up)up;
            return true;
        }
    }
    return ph_fail(error, PH_INVALID, "/up", "must be x, y, z, -x, -y or -z, but is \"%.40s\"", text);
}

const char *ph_label_hint(const ph_label *label) {
    return label->file[0] && !ph_is_model_name(label->name) ? label->file : label->name;
}

bool ph_label_write(ph_label *label, int file) {
    ph_buffer line = {0};
    ph_buffer_text(&line, "{\"name\":");
    ph_json_string(&line, label->name);
    if (label->file[0]) {
        ph_buffer_text(&line, ",\"file\":");
        ph_json_string(&line, label->file);
    }
    if (label->has_up)
        ph_buffer_printf(&line, ",\"up\":\"%s\"", ph_up_names[label->up]);
    /* Spaces align the model's bytes, for readers of binary formats. */
    ph_buffer_printf(&line, "}%*s\n", (int)(ALIGNMENT - 1 - (line.size + 1) % ALIGNMENT), "");
    label->size = line.size;
    bool written = !line.failed && ph_write_all(file, line.data, line.size);
    ph_buffer_release(&line);
    return written;
}

static bool copy_name(char out[PH_MOST_NAME_BYTES + 1], const cJSON *object, const char *key) {
    const char *text = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(object, key));
    return text && memccpy(out, text, '\0', PH_MOST_NAME_BYTES + 1);
}

bool ph_label_read(ph_label *label, int file) {
    char line[MOST_LINE_BYTES];
    ssize_t count = pread(file, line, sizeof line, 0);
    const char *end = count > 0 ? memchr(line, '\n', (size_t)count) : NULL;
    if (!end)
        return false;
    *label = (ph_label){.size = (size_t)(end + 1 - line)};
    cJSON *object = cJSON_ParseWithLength(line, label->size);
    const char *up = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(object, "up"));
    ph_error ignored;
    bool ok = copy_name(label->name, object, "name") && (!up || ph_label_set_up(label, up, &ignored));
    if (!copy_name(label->file, object, "file"))
        label->file[0] = '\0';
    cJSON_Delete(object);
    return ok;
}

bool ph_label_read_at(ph_label *label, int folder, const char *key) {
    int file = openat(folder, key, O_RDONLY | O_CLOEXEC);
    bool ok = file >= 0 && ph_label_read(label, file);
    ph_close(&file);
    return ok;
}
