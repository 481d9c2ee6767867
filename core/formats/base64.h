/* Binary data within text. The bytes last as long as the load. */
#pragma once

#include "core/formats/import.h"

/* Whatever is not a digit is passed over. */
bool ph_decode_base64(ph_import *import, ph_bytes text, ph_bytes *bytes);
bool ph_decode_data_uri(ph_import *import, const char *uri, ph_bytes *bytes);
