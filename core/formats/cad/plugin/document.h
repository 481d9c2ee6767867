/* A file as OpenCASCADE reads it: exact shapes in millimetres, under labels that carry names and colours. */
#pragma once

#include "core/formats/cad/plugin.h"

#include <TDocStd_Document.hxx>
#include <TopoDS_TShape.hxx>
#include <stdexcept>
#include <string>
#include <unordered_map>

struct Document {
    Handle(TDocStd_Document) labels;
    std::unordered_map<const TopoDS_TShape *, std::string> solid_names;
    double unit_millimeters = 0; /* 0 if the file doesn't say */
    size_t lost_faces = 0;
    bool has_faults = false; /* of syntax, or in references, which were skipped */
};

/* These throw a std::runtime_error for a damaged file. */
Document read_step(ph_cad_file file, const ph_cad_host &host);
Document read_iges(ph_cad_file file);
