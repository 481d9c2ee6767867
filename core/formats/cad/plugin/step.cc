#include "core/formats/cad/plugin/document.h"

#include <Interface_Check.hxx>
#include <STEPCAFControl_Controller.hxx>
#include <STEPCAFControl_ExternFile.hxx>
#include <STEPCAFControl_Reader.hxx>
#include <Standard_ArrayStreamBuffer.hxx>
#include <StepBasic_ConversionBasedUnitAndLengthUnit.hxx>
#include <StepBasic_MeasureWithUnit.hxx>
#include <StepBasic_SiUnit.hxx>
#include <StepData_StepModel.hxx>
#include <StepGeom_GeomRepContextAndGlobUnitAssCtxAndGlobUncertaintyAssCtx.hxx>
#include <StepGeom_GeometricRepresentationContextAndGlobalUnitAssignedContext.hxx>
#include <StepRepr_GlobalUnitAssignedContext.hxx>
#include <StepSelect_WorkLibrary.hxx>
#include <StepShape_FaceSurface.hxx>
#include <StepShape_ManifoldSolidBrep.hxx>
#include <StepShape_ShapeRepresentation.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <cstring>

namespace {

const char model_name[] = "pinhole-model";

/* OpenCASCADE would open files by path, and an assembly's other files in the working folder. This asks the host. */
class HostFiles : public StepSelect_WorkLibrary {
  public:
    HostFiles(ph_cad_file own_model, const ph_cad_host &own_host) : model(own_model), host(own_host) {}

    /* Negative if there is no such file, and positive if it is damaged. */
    int ReadFile(const char *name, Handle(Interface_InterfaceModel) & entities,
                 const Handle(Interface_Protocol) & protocol) const override {
        ph_cad_file file = model;
        if (strcmp(name, model_name) != 0 && !host.find_file(host.context, name, &file))
            return -1;
        /* A file is read once for each spelling of its name, and without end if it is part of itself. */
        enum { MOST_READINGS = 8 };
        is_circular |= ++readings[file.data] > MOST_READINGS;
        Standard_ArrayStreamBuffer buffer(reinterpret_cast<const char *>(file.data), file.size);
        std::istream stream(&buffer);
        return is_circular || ReadStream(name, stream, entities, protocol) != 0;
    }

    mutable bool is_circular = false;

  private:
    ph_cad_file model;
    const ph_cad_host &host;
    mutable std::unordered_map<const uint8_t *, int> readings;
};

/* While it lives, each new session of OpenCASCADE's reads through these files. */
class Mount {
  public:
    explicit Mount(const Handle(HostFiles) & files) : usual(library()) {
        library() = files;
    }
    ~Mount() {
        library() = usual;
    }

  private:
    Handle(IFSelect_WorkLibrary) usual;

    static Handle(IFSelect_WorkLibrary) & library() {
        STEPCAFControl_Controller::Init();
        return const_cast<Handle(IFSelect_WorkLibrary) &>(XSControl_Controller::Recorded("STEP")->WorkLibrary());
    }
};

double prefix_factor(StepBasic_SiPrefix prefix) {
    static const double from_exa_to_atto[] = {1e18, 1e15, 1e12, 1e9,  1e6,  1e3,   1e2,   1e1,
                                              1e-1, 1e-2, 1e-3, 1e-6, 1e-9, 1e-12, 1e-15, 1e-18};
    return from_exa_to_atto[prefix - StepBasic_spExa];
}

/* 0 if it is no length. Units go by their definitions, since their names may be anything. */
double millimeters_of(const Handle(StepBasic_NamedUnit) & unit, int depth = 0) {
    if (auto metric = Handle(StepBasic_SiUnit)::DownCast(unit))
        return metric->Name() != StepBasic_sunMetre ? 0
                                                    : 1e3 * (metric->HasPrefix() ? prefix_factor(metric->Prefix()) : 1);
    auto derived = Handle(StepBasic_ConversionBasedUnit)::DownCast(unit);
    auto measure =
        derived && depth < 4
            ? Handle(StepBasic_MeasureWithUnit)::DownCast(Handle(Standard_Transient)(derived->ConversionFactor()))
            : nullptr;
    return measure ? measure->ValueComponent() * millimeters_of(measure->UnitComponent().NamedUnit(), depth + 1) : 0;
}

Handle(StepRepr_GlobalUnitAssignedContext) units_of(const Handle(StepRepr_RepresentationContext) & context) {
    if (auto both = Handle(StepGeom_GeomRepContextAndGlobUnitAssCtxAndGlobUncertaintyAssCtx)::DownCast(context))
        return both->GlobalUnitAssignedContext();
    if (auto plain = Handle(StepGeom_GeometricRepresentationContextAndGlobalUnitAssignedContext)::DownCast(context))
        return plain->GlobalUnitAssignedContext();
    return Handle(StepRepr_GlobalUnitAssignedContext)::DownCast(context);
}

/* An assembly may mix units. All is converted to that of its first shape. */
double unit_of(const Handle(StepData_StepModel) & model) {
    for (int number = 1; number <= model->NbEntities(); number++) {
        auto shape = Handle(StepShape_ShapeRepresentation)::DownCast(model->Value(number));
        auto units = shape ? units_of(shape->ContextOfItems()) : nullptr;
        for (int i = 1; units && units->Units() && i <= units->NbUnits(); i++)
            if (double length = millimeters_of(units->UnitsValue(i)); length > 0)
                return length;
    }
    return 0;
}

/* XCAF can name solids only by giving every face and edge a label too, and says nothing of faces that it loses. */
void survey_entities(const Handle(XSControl_WorkSession) & session, Document &document) {
    Handle(Interface_InterfaceModel) model = session->Model();
    Handle(Transfer_TransientProcess) results = session->TransferReader()->TransientProcess();
    document.has_faults |= model && (model->GlobalCheck(true)->HasFailed() || model->GlobalCheck(false)->HasFailed());
    for (int number = 1; model && results && number <= model->NbEntities(); number++) {
        const Handle(Standard_Transient) &entity = model->Value(number);
        document.has_faults |= model->IsErrorEntity(number);
        if (entity->IsKind(STANDARD_TYPE(StepShape_FaceSurface)))
            document.lost_faces += TransferBRep::ShapeResult(results, entity).IsNull();
        else if (auto solid = Handle(StepShape_ManifoldSolidBrep)::DownCast(entity); solid && solid->Name())
            document.solid_names[TransferBRep::ShapeResult(results, entity).TShape().get()] =
                solid->Name()->ToCString();
    }
}

void survey_other_files(const STEPCAFControl_Reader &reader, const ph_cad_host &host, Document &document) {
    for (const Handle(STEPCAFControl_ExternFile) & other : reader.ExternFiles()) {
        if (other->GetTransferStatus())
            survey_entities(other->GetWS(), document);
        else if (other->GetLoadStatus() != IFSelect_RetError)
            host.warn(host.context, (std::string("the component in ") + other->GetName()->ToCString() +
                                     " is left out: that file is damaged")
                                        .c_str());
    }
}

} // namespace

Document read_step(ph_cad_file file, const ph_cad_host &host) {
    Handle(HostFiles) files = new HostFiles(file, host);
    Mount mount(files);
    STEPCAFControl_Reader reader;
    reader.SetPropsMode(false);
    reader.SetGDTMode(false);
    reader.SetMatMode(false);
    reader.SetViewMode(false);
    if (reader.ReadFile(model_name) != IFSelect_RetDone)
        throw std::runtime_error("the STEP file's syntax is damaged");
    Document document;
    document.labels = new TDocStd_Document("BinXCAF");
    reader.Transfer(document.labels);
    if (files->is_circular)
        throw std::runtime_error("one of the assembly's files contains itself");
    document.unit_millimeters = unit_of(reader.ChangeReader().StepModel());
    survey_entities(reader.ChangeReader().WS(), document);
    survey_other_files(reader, host, document);
    return document;
}
