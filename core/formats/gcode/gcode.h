/* G-code, for printers and for machines that cut. */
#pragma once

#include "core/formats/import.h"

bool ph_is_gcode(ph_bytes bytes);
bool ph_read_gcode(ph_import *import, ph_bytes bytes);
