#include "core/formats/cad/plugin/assembly.h"

#include <Quantity_ColorRGBA.hxx>
#include <TDF_LabelSequence.hxx>
#include <TDataStd_Name.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_DataMapOfShapeInteger.hxx>
#include <XCAFDoc_ColorTool.hxx>
#include <XCAFDoc_DocumentTool.hxx>
#include <XCAFDoc_ShapeTool.hxx>
#include <algorithm>
#include <array>
#include <map>
#include <strings.h>

namespace {

/* In place of a colour's number. */
const uint32_t hidden = PH_CAD_NONE - 1;

uint32_t either(uint32_t first, uint32_t second) {
    return first != PH_CAD_NONE ? first : second;
}

/* What exporters, and OpenCASCADE itself, put where there is no name. */
bool is_placeholder(const std::string &name) {
    for (const char *word : {"", "NONE", "SOLID", "SHELL", "FACE", "COMPOUND", "ASSEMBLY"})
        if (name == word)
            return true;
    for (const char *opening : {"=>", "NAUO", "Open CASCADE "})
        if (name.rfind(opening, 0) == 0)
            return true;
    return false;
}

std::string name_of(const TDF_Label &label) {
    Handle(TDataStd_Name) attribute;
    std::string name = label.FindAttribute(TDataStd_Name::GetID(), attribute)
                           ? TCollection_AsciiString(attribute->Get()).ToCString()
                           : "";
    return is_placeholder(name) ? "" : name;
}

class Gatherer {
  public:
    explicit Gatherer(const Document &given)
        : document(given), color_tool(XCAFDoc_DocumentTool::ColorTool(given.labels->Main())) {}

    Assembly gather() {
        TDF_LabelSequence roots;
        XCAFDoc_DocumentTool::ShapeTool(document.labels->Main())->GetFreeShapes(roots);
        add_node(group_of(roots, PH_CAD_NONE));
        return std::move(assembly);
    }

  private:
    const Document &document;
    Handle(XCAFDoc_ColorTool) color_tool;
    Assembly assembly;
    std::map<std::array<float, 4>, uint32_t> color_numbers;
    /* By a label's tag, and the colour that it is given. */
    std::map<std::pair<int, uint32_t>, Node> products;
    std::map<int, std::vector<Node>> solids;

    uint32_t add_node(Node node) {
        assembly.nodes.push_back(std::move(node));
        return uint32_t(assembly.nodes.size() - 1);
    }

    uint32_t add_body(Body body) {
        if (body.faces.empty() && body.curves.empty())
            return PH_CAD_NONE;
        assembly.bodies.push_back(std::move(body));
        return uint32_t(assembly.bodies.size() - 1);
    }

    uint32_t color_of(const TDF_Label &label, XCAFDoc_ColorType kind = XCAFDoc_ColorSurf) {
        Quantity_ColorRGBA color;
        if (!color_tool->IsVisible(label))
            return hidden;
        if (!color_tool->GetColor(label, kind, color) && !color_tool->GetColor(label, XCAFDoc_ColorGen, color))
            return PH_CAD_NONE;
        const Quantity_Color &rgb = color.GetRGB();
        std::array<float, 4> values = {float(rgb.Red()), float(rgb.Green()), float(rgb.Blue()), color.Alpha()};
        auto [entry, is_new] = color_numbers.emplace(values, color_numbers.size());
        if (is_new)
            assembly.colors.insert(assembly.colors.end(), values.begin(), values.end());
        return entry->second;
    }

    /* Of a product's faces and curves. A face's own colour overrules its shell's, and that its solid's. */
    TopTools_DataMapOfShapeInteger colors_within(const TDF_Label &product) {
        TDF_LabelSequence sequence;
        XCAFDoc_ShapeTool::GetSubShapes(product, sequence);
        std::vector<std::pair<TopoDS_Shape, TDF_Label>> pieces;
        for (const TDF_Label &label : sequence)
            if (TopoDS_Shape shape = XCAFDoc_ShapeTool::GetShape(label); !shape.IsNull())
                pieces.emplace_back(shape, label);
        std::stable_sort(pieces.begin(), pieces.end(),
                         [](const auto &a, const auto &b) { return a.first.ShapeType() < b.first.ShapeType(); });
        TopTools_DataMapOfShapeInteger colors;
        for (const auto &[shape, label] : pieces) {
            bool is_curve = shape.ShapeType() > TopAbs_FACE;
            uint32_t color = color_of(label, is_curve ? XCAFDoc_ColorCurv : XCAFDoc_ColorSurf);
            for (TopExp_Explorer each(shape, is_curve ? TopAbs_EDGE : TopAbs_FACE); color != PH_CAD_NONE && each.More();
                 each.Next())
                if (!colors.IsBound(each.Current()) || uint32_t(colors.Find(each.Current())) != hidden)
                    colors.Bind(each.Current(), int(color));
        }
        return colors;
    }

    static void collect(TopExp_Explorer &&each, const TopTools_DataMapOfShapeInteger &colors,
                        const TopLoc_Location &placement, uint32_t inherited, std::vector<ColoredShape> &out) {
        for (; each.More(); each.Next()) {
            const int *own = colors.Seek(each.Current());
            uint32_t color = own ? uint32_t(*own) : inherited;
            if (color != hidden)
                out.push_back({each.Current().Located(placement * each.Current().Location(), false), color});
        }
    }

    /* What is part of no solid. */
    void add_loose(const TDF_Label &product, const TopTools_DataMapOfShapeInteger &colors,
                   const TopLoc_Location &placement, uint32_t color, Body &body) {
        TopoDS_Shape shape = XCAFDoc_ShapeTool::GetShape(product);
        collect(TopExp_Explorer(shape, TopAbs_FACE, TopAbs_SOLID), colors, placement, color, body.faces);
        collect(TopExp_Explorer(shape, TopAbs_EDGE, TopAbs_FACE), colors, placement,
                either(color_of(product, XCAFDoc_ColorCurv), color), body.curves);
    }

    /* A node for each solid of a product that is no assembly, and one for the rest. */
    const std::vector<Node> &solids_of(const TDF_Label &product) {
        auto [entry, is_new] = solids.try_emplace(product.Tag());
        if (!is_new)
            return entry->second;
        auto add = [&, &nodes = entry->second](Body body, const std::string &name) {
            Node node;
            node.name = is_placeholder(name) ? "" : name;
            node.body = add_body(std::move(body));
            if (node.body != PH_CAD_NONE)
                nodes.push_back(node);
        };
        TopTools_DataMapOfShapeInteger colors = colors_within(product);
        for (TopExp_Explorer solid(XCAFDoc_ShapeTool::GetShape(product), TopAbs_SOLID); solid.More(); solid.Next()) {
            Body body;
            collect(TopExp_Explorer(solid.Current(), TopAbs_FACE), colors, {}, PH_CAD_NONE, body.faces);
            auto name = document.solid_names.find(solid.Current().TShape().get());
            add(std::move(body), name == document.solid_names.end() ? "" : name->second);
        }
        Body rest;
        add_loose(product, colors, {}, PH_CAD_NONE, rest);
        add(std::move(rest), "");
        return entry->second;
    }

    Node leaf_of(const TDF_Label &product, uint32_t color) {
        std::vector<Node> nodes = solids_of(product);
        auto has_faces = [&](const Node &node) { return !assembly.bodies[node.body].faces.empty(); };
        Node leaf;
        leaf.name = name_of(product);
        leaf.color = color;
        bool is_one_part = std::count_if(nodes.begin(), nodes.end(), has_faces) <= 1;
        for (Node &node : nodes) {
            if (is_one_part && leaf.body == PH_CAD_NONE) {
                leaf.body = node.body;
                leaf.name = leaf.name.empty() ? node.name : leaf.name;
                continue;
            }
            node.name = node.name.empty() ? leaf.name : node.name;
            node.color = color;
            leaf.children.push_back(add_node(node));
        }
        return leaf;
    }

    Node node_of(const TDF_Label &product, uint32_t color) {
        if (auto known = products.find({product.Tag(), color}); known != products.end())
            return known->second;
        Node node;
        if (TDF_LabelSequence components; XCAFDoc_ShapeTool::GetComponents(product, components)) {
            node = group_of(components, color);
            node.name = name_of(product);
        } else {
            node = leaf_of(product, color);
        }
        return products[{product.Tag(), color}] = node;
    }

    /* Bare faces and curves, as IGES has them by the thousand, are together the group's own part. */
    Node group_of(const TDF_LabelSequence &members, uint32_t inherited) {
        Node group;
        Body loose;
        for (const TDF_Label &member : members) {
            TDF_Label product = member;
            bool is_instance = XCAFDoc_ShapeTool::GetReferredShape(member, product);
            TopoDS_Shape shape = XCAFDoc_ShapeTool::GetShape(product);
            TopLoc_Location placement = is_instance ? XCAFDoc_ShapeTool::GetLocation(member) : TopLoc_Location();
            uint32_t color = either(color_of(member), either(color_of(product), inherited));
            if (shape.IsNull() || color == hidden || color_of(product) == hidden)
                continue;
            if (shape.ShapeType() >= TopAbs_FACE) {
                add_loose(product, colors_within(product), placement, color, loose);
                continue;
            }
            Node node = node_of(product, color);
            node.name = node.name.empty() ? name_of(member) : node.name;
            node.placement = placement.Transformation();
            group.children.push_back(add_node(std::move(node)));
        }
        group.body = add_body(std::move(loose));
        return group;
    }
};

} // namespace

Assembly assembly_of(const Document &document) {
    return Gatherer(document).gather();
}
