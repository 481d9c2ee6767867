/* Naming a file's nodes and parts. A reader that names none gets one part, with no name. */
#pragma once

#include "core/formats/builder.h"

/* Keeps a name for nodes to use. It may be any bytes; a long one is cut. */
bool ph_build_name(ph_builder *builder, ph_bytes text, uint32_t *name);
bool ph_build_node(ph_builder *builder, const ph_node *node, uint32_t *number);
/* Parts are numbered in the order in which they are made. */
bool ph_build_part(ph_builder *builder, uint32_t node, uint32_t *part);
/* All three at once, for a format with no tree. */
bool ph_build_named_part(ph_builder *builder, ph_bytes name, uint32_t *part);

/* Gives a part the geometry from `first` on, which is ph_raw_counts for what is still to come. Segments are given in
 * order, and a part may have many. The first also gets all that comes before it. */
bool ph_build_segment(ph_builder *builder, uint32_t part, ph_counts first);
/* Makes a part an instance of the segment `*shared`. If that is PH_NONE, it becomes a new segment, for the geometry
 * that comes next. */
bool ph_build_instance(ph_builder *builder, uint32_t part, uint32_t *shared);

/* For ph_build_finish. */
bool ph_settle_parts(ph_builder *builder);
