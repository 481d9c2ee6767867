/* The plug-in's entry: reads a document, meshes each body once, and lays the result out for the host. */
#include "core/formats/cad/plugin/mesh.h"

#include <BRepBndLib.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <OSD_Parallel.hxx>
#include <OSD_ThreadPool.hxx>
#include <Precision.hxx>
#include <Standard_OutOfMemory.hxx>
#include <algorithm>

namespace {

/* Of a model's diagonal: a third of a pixel at 1024². */
const double relative_tolerance = 3e-4;

double diagonal_of(const Bnd_Box &box) {
    return box.IsVoid() ? 0 : std::sqrt(box.SquareExtent());
}

Bnd_Box box_of(const std::vector<ColoredShape> &shapes) {
    Bnd_Box all;
    for (const ColoredShape &each : shapes) {
        Bnd_Box box;
        try {
            BRepBndLib::Add(each.shape, box);
        } catch (const Standard_Failure &) {
            continue;
        }
        if (!box.IsOpen() && !Precision::IsInfinite(diagonal_of(box)))
            all.Add(box);
    }
    return all;
}

std::string counted(size_t count, const char *noun) {
    return std::to_string(count) + " " + noun + (count == 1 ? " is" : "s are");
}

class Scene : public ph_cad_scene {
  public:
    Scene(const Document &document, const ph_cad_host &given)
        : ph_cad_scene(), host(given), assembly(assembly_of(document)),
          unit(document.unit_millimeters > 0 ? document.unit_millimeters : 1) {
        has_faces = std::any_of(assembly.bodies.begin(), assembly.bodies.end(),
                                [](const Body &body) { return !body.faces.empty(); });
        mesh_bodies();
        if (document.has_faults)
            warn("some of the file's entities are damaged, and are left out");
        if (document.lost_faces)
            warn(counted(document.lost_faces, "face") + " left out: the geometry can't be read");
        lay_out();
        unit_meters = document.unit_millimeters / 1000;
    }

  private:
    const ph_cad_host &host;
    Assembly assembly;
    double unit;
    bool has_faces;
    std::vector<std::vector<Patch>> meshes; /* of each body */
    std::vector<std::vector<ph_cad_patch>> laid_patches;
    std::vector<ph_cad_body> laid_bodies;
    std::vector<ph_cad_node> laid_nodes;

    void warn(const std::string &text) const {
        host.warn(host.context, text.c_str());
    }

    /* Beside faces, curves are sketches and axes, which would spoil the framing. */
    const std::vector<ColoredShape> &drawn(const Body &body) const {
        return has_faces ? body.faces : body.curves;
    }

    double model_size(const std::vector<Bnd_Box> &body_boxes) const {
        std::vector<Bnd_Box> boxes;
        for (const Node &node : assembly.nodes) {
            Bnd_Box box = node.body == PH_CAD_NONE ? Bnd_Box() : body_boxes[node.body];
            for (uint32_t child : node.children)
                box.Add(boxes[child]);
            boxes.push_back(box.Transformed(node.placement));
        }
        return diagonal_of(boxes.back());
    }

    /* A small part is meshed more finely than the whole needs, as it may be shown alone, but not as if it were the
     * whole. */
    void mesh_bodies() {
        std::vector<Bnd_Box> boxes;
        for (const Body &body : assembly.bodies)
            boxes.push_back(box_of(drawn(body)));
        double whole = model_size(boxes), vertices = 0, triangles = 0;
        size_t failed = 0, curves = 0;
        for (const Body &body : assembly.bodies) {
            double size = std::sqrt(whole * diagonal_of(boxes[meshes.size()]));
            double tolerance = std::max(relative_tolerance * size, 10 * Precision::Confusion());
            meshes.push_back((has_faces ? mesh_faces : mesh_curves)(drawn(body), tolerance, unit));
            for (const Patch &patch : meshes.back()) {
                vertices += double(patch.positions.size() / 3);
                triangles += double(patch.corners.size() / 3);
                failed += patch.positions.empty();
            }
            if (!host.allows(host.context, vertices, triangles))
                throw std::runtime_error("past a limit");
            curves += has_faces ? body.curves.size() : 0;
        }
        if (failed)
            warn(counted(failed, has_faces ? "face" : "curve") + " left out: meshing failed");
        if (curves)
            warn(counted(curves, "construction curve") + " left out");
    }

    void lay_out() {
        for (const std::vector<Patch> &mesh : meshes) {
            std::vector<ph_cad_patch> &patches = laid_patches.emplace_back();
            for (const Patch &patch : mesh)
                if (!patch.positions.empty())
                    patches.push_back({patch.positions.data(), has_faces ? patch.normals.data() : nullptr,
                                       patch.corners.data(), patch.positions.size() / 3, patch.corners.size() / 3,
                                       patch.color, patch.surface});
            laid_bodies.push_back({patches.data(), patches.size()});
        }
        for (const Node &node : assembly.nodes) {
            ph_cad_node laid = {node.name.c_str(),    {},        node.children.data(),
                                node.children.size(), node.body, node.color};
            for (int row = 0; row < 3; row++)
                for (int column = 0; column < 4; column++)
                    laid.matrix[row][column] = node.placement.Value(row + 1, column + 1) / (column == 3 ? unit : 1);
            laid_nodes.push_back(laid);
        }
        nodes = laid_nodes.data();
        node_count = laid_nodes.size();
        bodies = laid_bodies.data();
        colors = assembly.colors.data();
        color_count = assembly.colors.size() / 4;
    }
};

ph_cad_scene *read_scene(ph_cad_format format, ph_cad_file file, const ph_cad_host *host) {
    try {
        Message::DefaultMessenger()->ChangePrinters().Clear();
        /* TBB would take every core, whatever --workers says. */
        OSD_Parallel::SetUseOcctThreads(true);
        OSD_ThreadPool::DefaultPool(host->threads);
        return new Scene(format == PH_CAD_STEP ? read_step(file, *host) : read_iges(file), *host);
    } catch (const Standard_OutOfMemory &) {
        host->fail(host->context, nullptr);
    } catch (const std::bad_alloc &) {
        host->fail(host->context, nullptr);
    } catch (const Standard_Failure &failure) {
        host->fail(host->context,
                   (std::string("OpenCASCADE can't read the file: ") + failure.GetMessageString()).c_str());
    } catch (const std::exception &failure) {
        host->fail(host->context, failure.what());
    }
    return nullptr;
}

void release_scene(ph_cad_scene *scene) {
    delete static_cast<Scene *>(scene);
}

} // namespace

extern "C" __attribute__((visibility("default"))) const ph_cad_plugin PH_CAD_PLUGIN = {read_scene, release_scene};
