/* How each command's --help opens. A test runs the examples of those that read files. */
#pragma once

extern const char ph_render_usage[], ph_vertices_usage[], ph_camera_usage[], ph_pick_usage[], ph_parts_usage[],
    ph_info_usage[], ph_health_usage[];
