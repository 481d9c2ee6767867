/* Taking away the importer's rights. Each step returns the PH_LACKS_ flags of what the kernel couldn't do. */
#pragma once

#include <stdint.h>

/* Leaves computing, reading files, and writing to what is already open. */
uint32_t ph_confine_calls(uint64_t memory_bytes);

/* Once libraries are loaded: leaves only the files under `folder`, or none if it is −1. */
uint32_t ph_confine_files(int folder);
