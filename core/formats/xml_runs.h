/* Finding runs of empty elements with three numbers each, such as <vertex x="1" y="2" z="3"/>. They are nearly all of a
 * large model, and expat would take ten times as long over them. Only that very spelling is taken. */
#pragma once

#include "core/formats/xml.h"

typedef struct {
    ph_bytes text; /* from its first < to its last > */
    size_t form, count, line_ends;
    size_t first; /* of the numbers */
} ph_xml_run;

typedef struct {
    PH_LIST(ph_xml_run) runs;
    PH_LIST(double) numbers;
} ph_xml_runs;

/* It knows nothing of what is around them, so they may lie in a comment. For lack of memory it finds fewer. */
void ph_xml_find_runs(ph_bytes text, const ph_xml_form *forms, size_t form_count, ph_xml_runs *found);
