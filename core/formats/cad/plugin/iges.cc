#include "core/formats/cad/plugin/document.h"

#include <IGESCAFControl_Reader.hxx>
#include <IGESData_IGESEntity.hxx>
#include <IGESData_IGESModel.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <cstdio>
#include <new>

namespace {

/* OpenCASCADE reads IGES only from a path, and the sandbox opens none. For an empty path it reads, and closes, stdin.
 */
IFSelect_ReturnStatus parse(IGESCAFControl_Reader &reader, ph_cad_file file) {
    struct Restorer {
        FILE *own = stdin;
        ~Restorer() {
            stdin = own;
        }
    } restorer;
    stdin = fmemopen(const_cast<uint8_t *>(file.data), file.size, "r");
    if (!stdin)
        throw std::bad_alloc();
    return reader.ReadFile("");
}

bool is_face(const IGESData_IGESEntity &entity) {
    enum { BOUNDED_SURFACE = 143, TRIMMED_SURFACE = 144, FACE = 510 };
    int type = entity.TypeNumber();
    return type == BOUNDED_SURFACE || type == TRIMMED_SURFACE || type == FACE;
}

size_t count_lost_faces(const IGESCAFControl_Reader &reader) {
    Handle(IGESData_IGESModel) model = reader.IGESModel();
    Handle(Transfer_TransientProcess) results = reader.WS()->TransferReader()->TransientProcess();
    size_t lost = 0;
    for (int number = 1; results && number <= model->NbEntities(); number++) {
        Handle(IGESData_IGESEntity) entity = model->Entity(number);
        lost += is_face(*entity) && !entity->BlankStatus() && TransferBRep::ShapeResult(results, entity).IsNull();
    }
    return lost;
}

} // namespace

Document read_iges(ph_cad_file file) {
    IGESCAFControl_Reader reader;
    reader.SetReadVisible(true);
    reader.SetLayerMode(false);
    if (parse(reader, file) != IFSelect_RetDone)
        throw std::runtime_error("the IGES file's syntax is damaged");
    Document document;
    document.labels = new TDocStd_Document("BinXCAF");
    reader.Transfer(document.labels);
    document.unit_millimeters = reader.IGESModel()->GlobalSection().UnitValue();
    document.lost_faces = count_lost_faces(reader);
    return document;
}
