/* What /v1/camera answers. */
#pragma once

#include "core/answer/setup.h"

/* The inside of a JSON object. A sheet's is its front view's, with all in "views". It needs no scene. */
void ph_write_camera_members(const ph_setup *setup, ph_buffer *out);

/* The first `size` rows and columns, as a list of rows. */
void ph_json_rows(ph_buffer *out, const ph_mat4 *matrix, size_t size);
