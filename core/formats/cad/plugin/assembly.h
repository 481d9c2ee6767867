/* A document's tree of placed, named and coloured bodies, still exact and in millimetres. */
#pragma once

#include "core/formats/cad/plugin/document.h"

#include <Bnd_Box.hxx>
#include <TopoDS_Shape.hxx>
#include <vector>

struct ColoredShape {
    TopoDS_Shape shape;
    uint32_t color; /* or PH_CAD_NONE */
};

/* A solid, or faces and curves that belong to none. */
struct Body {
    std::vector<ColoredShape> faces, curves;
};

/* It comes after its children. */
struct Node {
    std::string name;
    gp_Trsf placement;
    std::vector<uint32_t> children;
    uint32_t body = PH_CAD_NONE, color = PH_CAD_NONE;
};

struct Assembly {
    std::vector<Node> nodes;
    std::vector<Body> bodies;
    std::vector<float> colors; /* four each */
};

Assembly assembly_of(const Document &document);
