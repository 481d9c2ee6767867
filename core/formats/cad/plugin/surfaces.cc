/* Tells which neighbouring faces are pieces of one surface, so that a drawing has no line between them. */
#include "core/formats/cad/plugin/mesh.h"

#include <BRepAdaptor_Surface.hxx>
#include <BRep_Tool.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_DataMapOfShapeInteger.hxx>
#include <TopoDS.hxx>
#include <numeric>

namespace {

const double same_length = 1e-5, same_angle = 1e-6; /* in millimetres and radians */

bool are_equal(double a, double b) {
    return std::abs(a - b) < same_length;
}

bool is_on_axis(const gp_Ax1 &axis, const gp_Ax1 &other) {
    return axis.IsParallel(other, same_angle) && gp_Lin(axis).Contains(other.Location(), same_length);
}

bool are_same_surface(const TopoDS_Face &first, const TopoDS_Face &second) {
    TopLoc_Location location;
    if (!BRep_Tool::Surface(first, location) || !BRep_Tool::Surface(second, location))
        return false;
    BRepAdaptor_Surface a(first, false), b(second, false);
    if (a.GetType() != b.GetType())
        return false;
    switch (a.GetType()) {
    /* They share an edge. */
    case GeomAbs_Plane: return a.Plane().Axis().IsParallel(b.Plane().Axis(), same_angle);
    case GeomAbs_Cylinder:
        return is_on_axis(a.Cylinder().Axis(), b.Cylinder().Axis()) &&
               are_equal(a.Cylinder().Radius(), b.Cylinder().Radius());
    case GeomAbs_Cone:
        return is_on_axis(a.Cone().Axis(), b.Cone().Axis()) && a.Cone().Apex().IsEqual(b.Cone().Apex(), same_length);
    case GeomAbs_Sphere:
        return a.Sphere().Location().IsEqual(b.Sphere().Location(), same_length) &&
               are_equal(a.Sphere().Radius(), b.Sphere().Radius());
    case GeomAbs_Torus:
        return is_on_axis(a.Torus().Axis(), b.Torus().Axis()) &&
               a.Torus().Location().IsEqual(b.Torus().Location(), same_length) &&
               are_equal(a.Torus().MajorRadius(), b.Torus().MajorRadius()) &&
               are_equal(a.Torus().MinorRadius(), b.Torus().MinorRadius());
    default: return BRep_Tool::Surface(first, location) == BRep_Tool::Surface(second, location);
    }
}

uint32_t leader_of(std::vector<uint32_t> &leaders, uint32_t face) {
    while (leaders[face] != face)
        face = leaders[face] = leaders[leaders[face]];
    return face;
}

} // namespace

std::vector<uint32_t> number_surfaces(const std::vector<ColoredShape> &faces) {
    std::vector<uint32_t> leaders(faces.size());
    std::iota(leaders.begin(), leaders.end(), 0);
    TopTools_DataMapOfShapeInteger first_faces;
    for (uint32_t face = 0; face < faces.size(); face++)
        for (TopExp_Explorer edge(faces[face].shape, TopAbs_EDGE); edge.More(); edge.Next()) {
            if (!first_faces.IsBound(edge.Current()))
                first_faces.Bind(edge.Current(), int(face));
            uint32_t other = uint32_t(first_faces.Find(edge.Current()));
            uint32_t a = leader_of(leaders, face), b = leader_of(leaders, other);
            if (a != b && faces[face].color == faces[other].color &&
                are_same_surface(TopoDS::Face(faces[face].shape), TopoDS::Face(faces[other].shape)))
                leaders[std::max(a, b)] = std::min(a, b);
        }
    for (uint32_t face = 0; face < faces.size(); face++)
        leaders[face] = leader_of(leaders, face);
    return leaders;
}
