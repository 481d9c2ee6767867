/* STEP and IGES, which the plug-in reads. */
#pragma once

#include "core/formats/import.h"

bool ph_is_step(ph_bytes bytes);
bool ph_is_iges(ph_bytes bytes);
bool ph_read_step(ph_import *import, ph_bytes bytes);
bool ph_read_iges(ph_import *import, ph_bytes bytes);
