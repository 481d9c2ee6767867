/* A model and an error, as JSON. */
#include "core/answer/answer.h"
#include "core/base/json_text.h"
#include "core/base/number_text.h"

#include <string.h>

static void write_warnings(const ph_model *model, ph_buffer *out) {
    const char *warning = model->warnings;
    ph_buffer_text(out, ",\"warnings\":[");
    for (size_t i = 0; i < model->warning_count; i++, warning += strlen(warning) + 1) {
        ph_buffer_text(out, i ? "," : "");
        ph_json_string(out, warning);
    }
    ph_buffer_text(out, "]");
}

static void write_rig(const ph_model *model, ph_buffer *out) {
    const ph_rig *rig = &model->rig;
    ph_buffer_text(out, ",\"animations\":[");
    for (size_t i = 0; i < rig->clips.count; i++) {
        ph_buffer_text(out, i ? ",{\"name\":" : "{\"name\":");
        ph_json_string(out, model->names.items + rig->clips.items[i].name);
        ph_buffer_printf(out, ",\"duration\":%.7g}", (double)rig->clips.items[i].duration);
    }
    ph_buffer_text(out, "],\"variants\":[");
    for (size_t i = 0; i < rig->variants.count; i++) {
        ph_buffer_text(out, i ? "," : "");
        ph_json_string(out, model->names.items + rig->variants.items[i]);
    }
    ph_buffer_text(out, "],\"cameras\":[");
    for (size_t i = 0; i < rig->cameras.count; i++) {
        ph_buffer_text(out, i ? "," : "");
        ph_json_string(out, model->names.items + rig->cameras.items[i].name);
    }
    ph_buffer_text(out, "]");
}

void ph_describe_model(const ph_model *model, const char *name, ph_buffer *out) {
    ph_buffer_text(out, "{\"name\":");
    ph_json_string(out, name);
    ph_buffer_text(out, ",\"format\":");
    ph_json_string(out, model->format);
    ph_buffer_printf(out, ",\"vertices\":%zu,\"triangles\":%zu,\"lines\":%zu,\"points\":%zu", model->vertex_count,
                     model->triangle_count, model->line_count, model->point_count);
    ph_buffer_text(out, ",\"bounds\":");
    ph_json_box(out, model->extent.box);
    ph_buffer_printf(out, ",\"up\":\"%s\",\"unit\":", ph_up_names[model->up]);
    if (model->unit[0])
        ph_json_string(out, model->unit);
    else
        ph_buffer_text(out, "null");
    ph_buffer_printf(out, ",\"parts\":%zu,\"sha256\":\"", model->parts.count);
    for (size_t i = 0; i < PH_SHA256_BYTES; i++)
        ph_buffer_printf(out, "%02x", model->sha256[i]);
    ph_buffer_text(out, "\"");
    write_rig(model, out);
    write_warnings(model, out);
    ph_buffer_text(out, "}\n");
}

void ph_describe_error(const ph_error *error, ph_buffer *out) {
    ph_buffer_printf(out, "{\"status\":%d,\"title\":\"%s\",\"detail\":", ph_status_http_code(error->status),
                     ph_status_title(error->status));
    ph_json_string(out, error->detail);
    if (error->pointer[0]) {
        ph_buffer_text(out, ",\"pointer\":");
        ph_json_string(out, error->pointer);
    }
    ph_buffer_text(out, "}\n");
}
