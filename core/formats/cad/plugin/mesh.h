/* From a body's exact faces and curves to triangles and lines. */
#pragma once

#include "core/formats/cad/plugin/assembly.h"

struct Patch {
    std::vector<double> positions; /* empty if it could not be meshed */
    std::vector<float> normals;
    std::vector<uint32_t> corners;
    uint32_t color = PH_CAD_NONE, surface = 0;
};

/* A patch for each shape. None strays further than `tolerance` millimetres, and `unit` is the patches', in those. */
std::vector<Patch> mesh_faces(const std::vector<ColoredShape> &faces, double tolerance, double unit);
std::vector<Patch> mesh_curves(const std::vector<ColoredShape> &curves, double tolerance, double unit);

/* For each face, the first of those that it continues. Many programs write a cylinder as two halves. */
std::vector<uint32_t> number_surfaces(const std::vector<ColoredShape> &faces);
