/* A frame, as core/drawing sees it. */
#pragma once

#include "core/drawing/drawing.h"
#include "core/pipeline/frame.h"

/* The frame must be projected and placed. The figures are in the arena; false if memory runs out. */
bool ph_frame_drawing(const ph_frame *frame, ph_arena *arena, ph_drawing *drawing);
