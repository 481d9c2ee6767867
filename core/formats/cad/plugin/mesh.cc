#include "core/formats/cad/plugin/mesh.h"

#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <GCPnts_TangentialDeflection.hxx>
#include <OSD_Parallel.hxx>
#include <Poly_Triangulation.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>

namespace {

/* In radians. OpenCASCADE halves it, so even the smallest hole has 26 sides. */
const double most_turn = 0.5;

void add_position(Patch &patch, const gp_Pnt &point, double unit) {
    patch.positions.insert(patch.positions.end(), {point.X() / unit, point.Y() / unit, point.Z() / unit});
}

/* Zero at a pole or an apex. */
gp_Vec normal_at(const BRepAdaptor_Surface &surface, const gp_XY &uv) {
    gp_Pnt point;
    gp_Vec along_u, along_v;
    surface.D1(uv.X(), uv.Y(), point, along_u, along_v);
    gp_Vec normal = along_u.Crossed(along_v);
    double length = normal.Magnitude();
    return length > 1e-9 * (along_u.SquareMagnitude() + along_v.SquareMagnitude()) ? normal / length : gp_Vec();
}

/* Where the surface has no normal, a vertex takes the one a little way into a triangle of its own. */
void find_normals(const TopoDS_Face &face, const Poly_Triangulation &mesh, bool is_flipped, Patch &patch) {
    patch.normals.resize(patch.positions.size());
    TopLoc_Location location;
    if (!mesh.HasUVNodes() || !BRep_Tool::Surface(face, location))
        return;
    BRepAdaptor_Surface surface(face, false);
    std::vector<bool> is_found(size_t(mesh.NbNodes()));
    auto uv_of = [&](size_t corner) { return mesh.UVNode(int(patch.corners[corner]) + 1).XY(); };
    for (size_t corner = 0; corner < patch.corners.size(); corner++) {
        size_t vertex = patch.corners[corner], first = corner - corner % 3;
        if (is_found[vertex])
            continue;
        gp_Vec normal = normal_at(surface, uv_of(corner));
        if (normal.SquareMagnitude() == 0)
            normal = normal_at(surface,
                               uv_of(corner) * 0.997 + (uv_of(first) + uv_of(first + 1) + uv_of(first + 2)) * 0.001);
        is_found[vertex] = normal.SquareMagnitude() > 0;
        for (int axis = 0; axis < 3; axis++)
            patch.normals[3 * vertex + size_t(axis)] =
                float(is_flipped ? -normal.Coord(axis + 1) : normal.Coord(axis + 1));
    }
}

Patch patch_of(const TopoDS_Face &face, double unit) {
    Patch patch;
    TopLoc_Location location;
    Handle(Poly_Triangulation) mesh = BRep_Tool::Triangulation(face, location);
    if (!mesh || !mesh->NbTriangles())
        return patch;
    const gp_Trsf &placement = location.Transformation();
    for (int i = 1; i <= mesh->NbNodes(); i++)
        add_position(patch, mesh->Node(i).Transformed(placement), unit);
    bool is_flipped = (face.Orientation() == TopAbs_REVERSED) != placement.IsNegative();
    for (int i = 1; i <= mesh->NbTriangles(); i++)
        for (int corner : {1, is_flipped ? 3 : 2, is_flipped ? 2 : 3})
            patch.corners.push_back(uint32_t(mesh->Triangle(i).Value(corner) - 1));
    try {
        find_normals(face, *mesh, is_flipped, patch);
    } catch (const Standard_Failure &) {
        /* The vertices that are left get their facets' normals. */
    }
    return patch;
}

} // namespace

std::vector<Patch> mesh_faces(const std::vector<ColoredShape> &faces, double tolerance, double unit) {
    TopoDS_Compound all;
    BRep_Builder builder;
    builder.MakeCompound(all);
    for (const ColoredShape &face : faces)
        builder.Add(all, face.shape);
    IMeshTools_Parameters parameters;
    parameters.Deflection = tolerance;
    parameters.Angle = most_turn;
    parameters.InParallel = true;
    try {
        BRepMesh_IncrementalMesh(all, parameters);
    } catch (const Standard_Failure &) {
        /* The faces that have no triangles are counted. */
    }
    std::vector<uint32_t> surfaces = number_surfaces(faces);
    std::vector<Patch> patches(faces.size());
    OSD_Parallel::For(0, int(faces.size()), [&](size_t i) {
        patches[i] = patch_of(TopoDS::Face(faces[i].shape), unit);
        patches[i].color = faces[i].color;
        patches[i].surface = surfaces[i];
    });
    return patches;
}

std::vector<Patch> mesh_curves(const std::vector<ColoredShape> &curves, double tolerance, double unit) {
    std::vector<Patch> patches(curves.size());
    for (size_t i = 0; i < curves.size(); i++) {
        patches[i].color = curves[i].color;
        try {
            BRepAdaptor_Curve curve(TopoDS::Edge(curves[i].shape));
            if (Precision::IsInfinite(curve.FirstParameter()) || Precision::IsInfinite(curve.LastParameter()))
                continue;
            GCPnts_TangentialDeflection points(curve, most_turn / 2, tolerance);
            for (int k = 1; k <= points.NbPoints(); k++)
                add_position(patches[i], points.Value(k), unit);
        } catch (const Standard_Failure &) {
            patches[i].positions.clear();
        }
    }
    return patches;
}
