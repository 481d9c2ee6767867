/* The table of keys as JSON Schema, for the OpenAPI document. */
#pragma once

#include "core/request/keys.h"

/* Members of components.schemas: Camera, Projection, and RenderRequest and its like, with commas between. */
void ph_write_request_schemas(ph_buffer *out, const ph_limits *limits);

/* A reference to the route's request. */
void ph_write_request_reference(ph_buffer *out, ph_route route);

/* The route's keys as query parameters, with commas between. `but` is a key to leave out, or NULL. */
void ph_write_query_parameters(ph_buffer *out, ph_route route, const char *but, const ph_limits *limits);
