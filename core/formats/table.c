#include "core/formats/table.h"

#include "core/formats/binary.h"
#include "core/formats/cad/cad.h"
#include "core/formats/clouds/clouds.h"
#include "core/formats/gcode/gcode.h"
#include "core/formats/path.h"
#include "core/formats/reader.h"
#include "core/formats/splats/splats.h"

/* How far into a file a `mention` may be. */
enum { REACH = 2048 };

/* A main chunk, and then one of those that may come first in it. */
static bool is_3ds(ph_bytes bytes) {
    return bytes.size >= 8 && (ph_u16_at(bytes.data + 6) == 2 || ph_u16_at(bytes.data + 6) == 0x3D3D);
}

static void skip_past(ph_text *text, const char *mark) {
    const uint8_t *found = memmem(text->at, (size_t)(text->end - text->at), mark, strlen(mark));
    text->at = found ? found + strlen(mark) : text->end;
}

/* The name of an XML file's root element, without its prefix, after any declarations and comments. Else empty. */
static ph_bytes root_element(ph_bytes bytes) {
    ph_text text = ph_text_open(bytes);
    while (ph_text_skip_space(&text) && *text.at == '<') {
        ph_bytes rest = {text.at, (size_t)(text.end - text.at)};
        if (ph_bytes_open_with(rest, "<!--")) {
            skip_past(&text, "-->");
        } else if (ph_bytes_open_with(rest, "<?") || ph_bytes_open_with(rest, "<!")) {
            /* What a DOCTYPE holds are declarations and comments in their turn. */
            text.at++;
            while (text.at < text.end && *text.at != '<')
                text.at++;
        } else {
            const uint8_t *name = ++text.at;
            for (; text.at < text.end && !strchr(" \t\r\n/>", *text.at); text.at++)
                name = *text.at == ':' ? text.at + 1 : name;
            return (ph_bytes){name, (size_t)(text.at - name)};
        }
    }
    return (ph_bytes){0};
}

/* It opens with a comment, or with its header. */
static bool is_text_fbx(ph_bytes bytes) {
    ph_text text = ph_text_open(bytes);
    return ph_text_skip_space(&text) && (*text.at == ';' || ph_bytes_open_with(ph_text_word(&text), "FBXHeader"));
}

#define GCODE_ENDINGS "gcode gco ngc nc"
#define XYZ_ENDINGS "xyz xyzn xyzrgb pts csv"

/* Tried in this order: signatures first, and guesses last. */
static const ph_model_format formats[] = {
    {"glb", "glb", PH_UP_Y, ph_read_with_assimp, .opening = "glTF\1"},
    {"gltf", "gltf", PH_UP_Y, ph_read_with_assimp, .recognises = ph_is_first_gltf},
    {"glb", "glb vrm", PH_UP_Y, ph_read_glb, .opening = "glTF"},
    {"gltf", "gltf", PH_UP_Y, ph_read_gltf, .recognises = ph_is_gltf},
    {"drc", "drc", PH_UP_Y, ph_read_drc, .opening = "DRACO"},
    {"fbx", "fbx", PH_UP_Y, ph_read_with_assimp, .opening = "Kaydara FBX"},
    {"fbx", "fbx", PH_UP_Y, ph_read_with_assimp, is_text_fbx, .mention = "FBXHeaderExtension:"},
    {"dae", "dae", PH_UP_Y, ph_read_with_assimp, .root = "collada"},
    {"amf", "amf", PH_UP_Z, ph_read_amf, .root = "amf"},
    {"x3d", "x3d x3dz", PH_UP_Y, ph_read_x3d, .root = "x3d"},
    {"x3d", "x3dv x3dvz", PH_UP_Y, ph_read_x3d, .recognises = ph_is_classic_x3d},
    {"vrml", "wrl wrz vrml", PH_UP_Y, ph_read_x3d, .recognises = ph_is_vrml},
    {"usdc", "usdc usd", PH_UP_Y, ph_read_usd, .opening = "PXR-USDC"},
    {"usda", "usda", PH_UP_Y, ph_read_usd, .recognises = ph_is_usda},
    {"3ds", "3ds", PH_UP_Z, ph_read_with_assimp, is_3ds, .opening = "MM"},
    {"ase", "ase", PH_UP_Z, ph_read_with_assimp, .opening = "*3DSMAX_ASCIIEXPORT"},
    {"dxf", "dxf", PH_UP_Z, ph_read_dxf, .recognises = ph_is_dxf},
    {"ifc", "ifc", PH_UP_Z, ph_read_with_assimp, .opening = "ISO-10303-21", .mention = "'IFC2X"},
    {"step", "step stp stpz p21", PH_UP_Z, ph_read_step, .recognises = ph_is_step},
    {"iges", "iges igs", PH_UP_Z, ph_read_iges, .recognises = ph_is_iges},
    {"lwo", "lwo", PH_UP_Y, ph_read_with_assimp, .opening = "FORM", .mention = "LWO"},
    {"x", "x", PH_UP_Y, ph_read_with_assimp, .opening = "xof 0"},
    {"ac", "ac", PH_UP_Y, ph_read_with_assimp, .opening = "AC3D"},
    {"ms3d", "ms3d", PH_UP_Y, ph_read_with_assimp, .opening = "MS3D000000"},
    {"md2", "md2", PH_UP_Y, ph_read_with_assimp, .opening = "IDP2"},
    {"spz", "spz", PH_UP_Y, ph_read_spz, .opening = "NGSP"},
    {"las", "las", PH_UP_Z, ph_read_las, .opening = "LASF"},
    {"pcd", "pcd", PH_UP_Z, ph_read_pcd, .recognises = ph_is_pcd},
    {"ply", "ply", PH_UP_Y, ph_read_ply, .recognises = ph_is_ply},
    {"off", "off", PH_UP_Y, ph_read_off, .recognises = ph_is_off},
    {"stl", "stl", PH_UP_Z, ph_read_text_stl, .recognises = ph_is_text_stl},
    {"obj", "obj", PH_UP_Y, ph_read_obj, .recognises = ph_is_obj},
    {"gcode", GCODE_ENDINGS, PH_UP_Z, ph_read_gcode, .recognises = ph_is_gcode},
    {"xyz", XYZ_ENDINGS, PH_UP_Z, ph_read_xyz, .recognises = ph_is_xyz},
    {"splat", "splat", PH_UP_MINUS_Y, ph_read_dot_splat, .recognises = ph_is_dot_splat},
    {"stl", "stl", PH_UP_Z, ph_read_binary_stl, .recognises = ph_is_binary_stl},
};

static const ph_model_format *const binary_stl = &formats[PH_COUNT(formats) - 1];

const ph_model_format *ph_format_of(ph_bytes bytes) {
    if (ph_is_exact_stl(bytes))
        return binary_stl;
    ph_bytes root = root_element(bytes);
    for (const ph_model_format *format = formats; format < formats + PH_COUNT(formats); format++)
        if ((!format->opening || ph_bytes_open_with(bytes, format->opening)) &&
            (!format->mention || ph_bytes_mention(bytes, REACH, format->mention)) &&
            (!format->root || ph_word_is(root, format->root)) && (!format->recognises || format->recognises(bytes)))
            return format;
    return NULL;
}

size_t ph_format_rank(const char *name) {
    static const char *const ranks[] = {"glb gltf vrm", "3mf", "obj", "fbx dae", "ply"};
    ph_bytes ending = ph_bytes_of(ph_path_ending(name));
    for (size_t i = 0; i < PH_COUNT(ranks); i++)
        if (ph_word_among(ending, ranks[i]))
            return i;
    /* These come beside a mesh, which may be in an archive of its own. */
    if (ph_word_among(ending, GCODE_ENDINGS " " XYZ_ENDINGS " las pcd"))
        return ph_word_is(ending, "csv") ? PH_RANK_OF_TABLES : PH_COUNT(ranks) + 2;
    for (size_t i = 0; i < PH_COUNT(formats); i++)
        if (ph_word_among(ending, formats[i].endings))
            return PH_COUNT(ranks);
    return ph_word_among(ending, "zip gz 7z rar tar tgz xz bz2 zst kmz usdz zae") ? PH_COUNT(ranks) + 1 : SIZE_MAX;
}

/* Files that people take for models. */
static const struct {
    const char *opening, *verdict;
} strangers[] = {
    {"version https://git-lfs", "a Git LFS pointer; fetch the file itself with git lfs pull"},
    {"<!DOCTYPE html", "a web page; download the file itself, not the page about it"},
    {"<html", "a web page; download the file itself, not the page about it"},
    {"ISO-10303-21", "an IFC file of a version other than 2x3; export it as that, or as glTF"},
    {"BLENDER", "a Blender project; export it as glTF"},
    {"#VRML", "a VRML 1 file; save it as VRML 97, which is also called VRML 2"},
    {"AC10", "a DWG file; save it as DXF"},
    {"ASTM-E57", "an E57 scan; export it as LAS, PLY or PTS"},
    {"GCDE", "binary G-code; have the slicer convert it to text"},
    {"\x89PNG", "a picture"},
    {"\xFF\xD8\xFF", "a picture"},
};

/* How files open, for telling one that ends too soon to be recognised. */
static const struct {
    const char *endings, *opening;
} stumps[] = {{"obj", "#"},
              {"obj", "v "},
              {"obj", "mtllib "},
              {"obj", "o "},
              {"obj", "g "},
              {"stl", "solid"},
              {"ply", "ply"},
              {"off", "OFF"},
              {"glb", "glTF"},
              {"gltf", "{"},
              {"dae amf x3d", "<?xml"},
              {"dxf", "0"},
              {"dxf", "999"},
              {"dxf", "AutoCAD Binary DXF"},
              {"fbx", "Kaydara FBX"},
              {"fbx", "; FBX"},
              {"3ds", "MM"},
              {"3mf zip", "PK\3\4"},
              {"gz", "\x1F\x8B\x08"}};

static bool agrees_with(ph_bytes bytes, const char *opening) {
    return strncasecmp((const char *)bytes.data, opening, PH_MIN(bytes.size, strlen(opening))) == 0;
}

static bool is_stump(ph_bytes bytes, const char *name) {
    enum { STL_WITH_ONE_TRIANGLE = 134 };
    ph_bytes ending = ph_bytes_of(ph_path_ending(name));
    for (size_t i = 0; i < PH_COUNT(stumps); i++)
        if (ph_word_among(ending, stumps[i].endings) && agrees_with(bytes, stumps[i].opening))
            return true;
    return ph_word_is(ending, "stl") && (ph_bytes_open_with(bytes, "STL") ||
                                         (bytes.size < STL_WITH_ONE_TRIANGLE && memchr(bytes.data, 0, bytes.size)));
}

bool ph_refuse_content(ph_bytes bytes, const char *name, ph_error *error) {
    ph_text text = ph_text_open(bytes);
    while (text.at < text.end && (*text.at == ' ' || *text.at == '\t' || ph_is_line_end(*text.at)))
        text.at++;
    if (text.at == text.end)
        return ph_fail(error, PH_DAMAGED, NULL, "the file is empty");
    ph_bytes rest = {text.at, (size_t)(text.end - text.at)};
    for (size_t i = 0; i < PH_COUNT(strangers); i++)
        if (rest.size >= strlen(strangers[i].opening) && agrees_with(rest, strangers[i].opening))
            return ph_fail(error, PH_UNKNOWN_FORMAT, NULL, "this is %s", strangers[i].verdict);
    if (is_stump(rest, name))
        return ph_fail(error, PH_DAMAGED, NULL, "byte %zu: the file ends with no model in it; it may be cut short",
                       bytes.size);
    return ph_fail(error, PH_UNKNOWN_FORMAT, NULL,
                   "the content is of no known format; OBJ, STL, PLY, 3MF, glTF, FBX, DAE, 3DS, OFF and some others "
                   "are read, also in an archive or gzipped");
}
