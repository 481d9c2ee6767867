#include "core/formats/assimp/mend.h"

#include "core/formats/binary.h"

#define LITERAL(text)                                                                                                  \
    { (const uint8_t *)(text), sizeof(text) - 1 }

static bool copy_bytes(ph_import *import, ph_bytes *bytes) {
    uint8_t *copy = PH_TAKE(import, uint8_t, bytes->size);
    if (copy)
        bytes->data = memcpy(copy, bytes->data, bytes->size);
    return copy;
}

/* assimp leaves the padding out of the length of a version 1 GLB that it writes, and then reads past what it took. */
bool ph_mend_first_glb(ph_import *import, ph_bytes *bytes) {
    enum { LENGTH_AT = 8, HEADER_BYTES = 20, MOST_PADDING = 3 };
    size_t stated = bytes->size < HEADER_BYTES ? bytes->size : ph_u32_at(bytes->data + LENGTH_AT);
    if (stated >= bytes->size || bytes->size - stated > MOST_PADDING)
        return true;
    if (!copy_bytes(import, bytes))
        return false;
    memcpy((uint8_t *)bytes->data + LENGTH_AT, &(uint32_t){(uint32_t)bytes->size}, sizeof(uint32_t));
    return true;
}

static const uint8_t *find(ph_bytes bytes, const uint8_t *from, ph_bytes wanted) {
    return memmem(from, (size_t)(bytes.data + bytes.size - from), wanted.data, wanted.size);
}

/* Such as 7400; or 0. */
static double fbx_version(ph_bytes bytes) {
    enum { VERSION_AT = 23 };
    if (ph_bytes_open_with(bytes, "Kaydara FBX"))
        return bytes.size < VERSION_AT + 4 ? 0 : ph_u32_at(bytes.data + VERSION_AT);
    const ph_bytes key = LITERAL("FBXVersion:");
    const uint8_t *found = find(bytes, bytes.data, key);
    double version = 0;
    return found && ph_text_number(&(ph_text){bytes.data, found + key.size, bytes.data + bytes.size}, &version)
               ? version
               : 0;
}

/* assimp passes a model's properties on only if it knows their types, so two of them get such a type, in as many bytes.
 * In binary, the label after the type makes up the length. */
static bool expose_visibility(ph_import *import, ph_bytes *bytes) {
    static const ph_bytes changes[][2] = {
        {LITERAL("S\12\0\0\0VisibilityS\12\0\0\0VisibilityS\0\0\0\0"),
         LITERAL("S\12\0\0\0VisibilityS\6\0\0\0NumberS\4\0\0\0    ")},
        {LITERAL("InheritanceS\26\0\0\0Visibility InheritanceS\0\0\0\0"),
         LITERAL("InheritanceS\3\0\0\0intS\23\0\0\0                   ")},
        {LITERAL("\"Visibility\", \"Visibility\""), LITERAL("\"Visibility\", \"Number\"    ")},
        {LITERAL("\"Visibility\",\"Visibility\""), LITERAL("\"Visibility\",\"Number\"    ")},
        {LITERAL("Inheritance\", \"Visibility Inheritance\""), LITERAL("Inheritance\", \"int\"                   ")}};
    const ph_bytes given = *bytes, word = LITERAL("Visibility");
    const uint8_t *first = find(given, given.data, word);
    for (size_t i = 0; first && i < PH_COUNT(changes); i++)
        for (const uint8_t *at = given.data; (at = find(given, at, changes[i][0])); at += changes[i][0].size) {
            if (bytes->data == given.data && !copy_bytes(import, bytes))
                return false;
            memcpy((uint8_t *)bytes->data + (at - given.data), changes[i][1].data, changes[i][0].size);
        }
    return true;
}

bool ph_mend_fbx(ph_import *import, ph_bytes *bytes) {
    enum { OLDEST = 7100 };
    double version = fbx_version(*bytes);
    if (version >= 1000 && version < OLDEST)
        return ph_fail(
            import->error, PH_UNKNOWN_FORMAT, NULL,
            "this is FBX %.1f, and the oldest that is read is 7.1; export it as FBX 2013 or later or as glTF, or "
            "convert it with Autodesk's FBX Converter",
            version / 1000);
    if (ph_bytes_mention(*bytes, SIZE_MAX, "NurbsSurfaceOrder") || ph_bytes_mention(*bytes, SIZE_MAX, "NurbOrder"))
        ph_warn(import->builder, "NURBS surfaces are left out; export them as polygons");
    if (ph_bytes_mention(*bytes, SIZE_MAX, "NurbsCurveVersion"))
        ph_warn(import->builder, "NURBS curves are left out");
    return expose_visibility(import, bytes);
}
