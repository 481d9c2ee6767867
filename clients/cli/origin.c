#include "clients/cli/origin.h"

#include "clients/cli/input.h"
#include "core/request/parsed.h"
#include "server/import/stamp.h"

#include <errno.h>
#include <stdio.h>
#include <sys/xattr.h>
#include <zlib.h>

#define ATTRIBUTE "user.pinhole.origin"

/* ext4 keeps all of a file's attributes in one block. A model whose names don't fit is drawn every time. */
enum { MOST_PACKED = 3500, MOST_UNPACKED = 256 << 10 };

typedef struct {
    uint8_t digest[PH_SHA256_BYTES];
    uint8_t packed_names[MOST_PACKED];
} record;

static bool is_later(struct timespec a, struct timespec b) {
    return a.tv_sec != b.tv_sec ? a.tv_sec > b.tv_sec : a.tv_nsec > b.tv_nsec;
}

/* A missing file counts too, as it may come. */
static void add_file(ph_hasher *hasher, const char *path, struct timespec *last_change) {
    struct stat facts;
    ph_stamp stamp = stat(path, &facts) ? (ph_stamp){0} : ph_stamp_of(&facts);
    ph_hasher_add(hasher, &stamp, sizeof stamp);
    if (is_later(stamp.changed, *last_change))
        *last_change = stamp.changed;
}

/* Returns when the last of the files changed. */
static struct timespec find_digest(const ph_origin *origin, uint8_t digest[PH_SHA256_BYTES]) {
    struct timespec last_change = {0};
    ph_hasher hasher = ph_hasher_start();
    ph_hasher_add(&hasher, PH_VERSION, sizeof PH_VERSION);
    ph_hasher_add(&hasher, origin->request->digest, PH_SHA256_BYTES);
    ph_hasher_add(&hasher, origin->request->givens_digest, PH_SHA256_BYTES);
    add_file(&hasher, origin->model_path, &last_change);
    for (size_t i = 0; i < ph_request_environment_count(origin->request); i++)
        add_file(&hasher, ph_request_environment_name(origin->request, i), &last_change);
    const char *names = (const char *)origin->names.data;
    for (size_t at = 0; at < origin->names.size; at += strlen(names + at) + 1)
        add_file(&hasher, ph_path_beside(origin->model_path, names + at).text, &last_change);
    ph_hasher_finish(&hasher, digest);
    return last_change;
}

static bool changed_since(struct timespec change, struct timespec started) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return is_later(change, started) && !is_later(change, now); /* a file server's clock may be far ahead */
}

void ph_origin_record(const ph_origin *origin, struct timespec started, int picture) {
    record made;
    uLongf size = origin->names.size ? sizeof made.packed_names : 0;
    if (!origin->names.failed && !changed_since(find_digest(origin, made.digest), started) &&
        (!size || compress(made.packed_names, &size, origin->names.data, origin->names.size) == Z_OK))
        (void)fsetxattr(picture, ATTRIBUTE, &made, sizeof made.digest + size, 0);
}

static bool unpack_names(const record *found, size_t packed_size, ph_buffer *names) {
    uLongf size = MOST_UNPACKED;
    uint8_t *room = ph_buffer_reserve(names, size);
    if (!room || uncompress(room, &size, found->packed_names, packed_size) != Z_OK || !size || room[size - 1])
        return false;
    names->size += size;
    return true;
}

static bool is_newer(const char *picture_path, const char *model_path) {
    struct stat picture, model;
    return !stat(picture_path, &picture) && !stat(model_path, &model) && is_later(picture.st_mtim, model.st_mtim);
}

ph_freshness ph_origin_check(ph_origin *origin, const char *picture_path) {
    record found;
    uint8_t digest[PH_SHA256_BYTES];
    ssize_t size = getxattr(picture_path, ATTRIBUTE, &found, sizeof found);
    if (size < 0 && errno == ENOTSUP && is_newer(picture_path, origin->model_path))
        return PH_PICTURE_NEWER;
    if (size < PH_SHA256_BYTES ||
        (size > PH_SHA256_BYTES && !unpack_names(&found, (size_t)size - PH_SHA256_BYTES, &origin->names)))
        return PH_PICTURE_STALE;
    find_digest(origin, digest);
    return memcmp(digest, found.digest, sizeof digest) == 0 ? PH_PICTURE_CURRENT : PH_PICTURE_STALE;
}
