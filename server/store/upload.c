#include "server/store/upload.h"

#include "core/base/json_text.h"
#include "core/image/zip.h"
#include "core/request/keys.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MOST_FORM_PARTS = 10000 };

static const char STORING[] = "store the upload";

ph_upload *ph_upload_create(ph_store *store, ph_resource_kind kind) {
    ph_upload *upload = malloc(sizeof *upload);
    if (upload)
        *upload = (ph_upload){.store = store, .kind = kind, .temp = PH_NO_TEMP_FILE};
    return upload;
}

static void discard(ph_task *task, ph_worker *worker) {
    (void)worker;
    ph_upload *upload = (ph_upload *)task;
    ph_temp_file_close(&upload->store->data, &upload->temp);
    free(upload->fields);
    ph_arena_release(&upload->arena);
    free(upload);
}

void ph_upload_release(ph_upload *upload) {
    if (!upload)
        return;
    upload->task.run = discard;
    ph_pool_submit(upload->store->disk_threads, &upload->task, PH_LANE_QUICK);
}

static bool check_name(const char *name, ph_error *error) {
    size_t size = strlen(name);
    if (!size || strchr(name, '/') || !strcmp(name, ".") || !strcmp(name, ".."))
        return ph_fail(error, PH_INVALID, NULL,
                       "an upload's name must be one path part, such as gear.stl, but is "
                       "\"%.300s\"",
                       name);
    if (size > PH_MOST_NAME_BYTES)
        return ph_fail(error, PH_INVALID, NULL, "an upload's name may have %d bytes, but this has %zu",
                       PH_MOST_NAME_BYTES, size);
    for (size_t at = 0, length; at < size; at += length) {
        length = ph_utf8_length((const uint8_t *)name + at, size - at);
        if (!length)
            return ph_fail(error, PH_INVALID, NULL, "an upload's name must be UTF-8, but its byte %zu is not", at);
    }
    return true;
}

static bool open_labelled(ph_upload *upload, uint64_t bytes, ph_temp_file *temp) {
    const ph_data_folder *data = &upload->store->data;
    int tries = 0;
    do {
        errno = ENOSPC;
        if (bytes <= ph_disk_space_of(data).free && ph_temp_file_open(data, temp) &&
            ph_label_write(&upload->label, temp->file))
            return true;
        ph_temp_file_close(data, temp);
    } while (ph_make_room(upload->store, bytes, &tries));
    return false;
}

static bool append(ph_store *store, int file, ph_bytes bytes) {
    off_t start = lseek(file, 0, SEEK_CUR);
    for (int tries = 0; !ph_write_all(file, bytes.data, bytes.size);)
        if (!ph_make_room(store, bytes.size, &tries) || lseek(file, start, SEEK_SET) < 0)
            return false;
    return true;
}

bool ph_upload_begin(ph_upload *upload, const char *name, uint64_t expected_bytes, ph_error *error) {
    bool exists;
    if (name &&
        (!ph_store_may_change(&upload->store->catalogs[upload->kind], name, &upload->conditions, &exists, error) ||
         !check_name(name, error)))
        return false;
    if (upload->store->data.uploads[upload->kind] < 0)
        return ph_fail(error, PH_INTERNAL, NULL,
                       "the data folder's %s could not be made; make it, and restart the daemon",
                       ph_resource_kinds[upload->kind].plural);
    snprintf(upload->label.name, sizeof upload->label.name, "%s", name ? name : "");
    return open_labelled(upload, expected_bytes, &upload->temp) || ph_fail_errno(error, STORING);
}

bool ph_upload_write(ph_upload *upload, ph_bytes bytes, ph_error *error) {
    if (upload->maybe_stripped && bytes.size)
        upload->maybe_stripped = !memchr(bytes.data, '\n', bytes.size) && !memchr(bytes.data, '\r', bytes.size) &&
                                 !memchr(bytes.data, '\0', bytes.size);
    return append(upload->store, upload->temp.file, bytes) || ph_fail_errno(error, STORING);
}

static char *copy_text(ph_arena *arena, const void *text, size_t size) {
    char *copy = PH_NEW_ZEROED(arena, char, size + 1);
    return copy ? memcpy(copy, text, size) : NULL;
}

static bool is_request_key(const char *dotted) {
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(dotted, "."), dotted);
    return ph_key_named(&ph_request_keys, name, PH_ROUTE_RENDER) ||
           ph_key_named(&ph_request_keys, name, PH_ROUTE_BATCH);
}

/* Browsers send fields that were left blank, and a page's own, such as its button. */
static bool note_field(ph_upload *upload, const ph_form_part *part, uint64_t *field_bytes, ph_error *error) {
    ph_bytes value = part->content;
    if (!strcasecmp(part->field, "up") && value.size) {
        char up[16];
        snprintf(up, sizeof up, "%.*s", (int)PH_MIN(value.size, sizeof up), value.data);
        return upload->label.has_up || ph_label_set_up(&upload->label, up, error);
    }
    if (upload->label.name[0] || !value.size || !is_request_key(part->field))
        return true;
    if (memchr(value.data, '\0', value.size) ||
        (*field_bytes += value.size) > upload->store->options->limits.json_bytes)
        return ph_fail(error, PH_INVALID, NULL,
                       "the form's field \"%.100s\" is binary, or longer than --max-body allows", part->field);
    ph_pair field = {copy_text(&upload->arena, part->field, strlen(part->field)),
                     copy_text(&upload->arena, value.data, value.size)};
    if (!field.key || !field.value ||
        !ph_grow(&upload->fields, &upload->field_capacity, upload->field_count + 1, sizeof field))
        return ph_fail_memory(error);
    upload->fields[upload->field_count++] = field;
    return true;
}

/* Counts the files, and notes the fields and the name of a lone file. */
static bool inspect_form(ph_upload *upload, ph_form form, size_t *file_count, ph_error *error) {
    ph_form_part part;
    uint64_t field_bytes = 0;
    for (size_t parts = 1; ph_form_next(&form, &part, error); parts++) {
        if (parts > MOST_FORM_PARTS)
            return ph_fail(error, PH_TOO_LARGE, NULL, "a form may have %d parts; send a zip", MOST_FORM_PARTS);
        if (part.file[0])
            snprintf(upload->label.file, sizeof upload->label.file, "%s", ++*file_count == 1 ? part.file : "");
        else if (!note_field(upload, &part, &field_bytes, error))
            return false;
    }
    return error->status == PH_OK &&
           (*file_count || ph_fail(error, PH_INVALID, NULL, "the form holds no file; with curl, use -F file=@PATH"));
}

static bool append_and_empty(ph_store *store, int file, ph_buffer *bytes) {
    errno = ENOMEM;
    bool written = !bytes->failed && append(store, file, (ph_bytes){bytes->data, bytes->size});
    bytes->size = 0;
    return written;
}

/* One file as it is, or several as a zip. */
static bool write_files(ph_store *store, ph_form form, size_t file_count, int file) {
    ph_zip zip = {0};
    ph_buffer framing = {0};
    ph_form_part part;
    ph_error none;
    bool ok = true;
    while (ok && ph_form_next(&form, &part, &none)) {
        if (!part.file[0])
            continue;
        if (file_count > 1)
            ph_zip_add_header(&zip, part.file, part.content, &framing);
        ok = append_and_empty(store, file, &framing) && append(store, file, part.content);
    }
    if (file_count > 1)
        ph_zip_finish(&zip, &framing);
    ok = ok && append_and_empty(store, file, &framing);
    ph_zip_release(&zip);
    ph_buffer_release(&framing);
    return ok;
}

bool ph_upload_read_form(ph_upload *upload, ph_error *error) {
    if (!upload->boundary[0])
        return true;
    off_t size = lseek(upload->temp.file, 0, SEEK_END);
    uint8_t *start = mmap(NULL, (size_t)size, PROT_READ, MAP_PRIVATE, upload->temp.file, 0);
    if (start == MAP_FAILED)
        return ph_fail_errno(error, STORING);
    ph_form form = {{start + upload->label.size, (size_t)size - upload->label.size}, .boundary = upload->boundary};
    ph_temp_file unpacked = PH_NO_TEMP_FILE;
    size_t file_count = 0;
    bool ok = inspect_form(upload, form, &file_count, error) &&
              ((open_labelled(upload, 0, &unpacked) && write_files(upload->store, form, file_count, unpacked.file)) ||
               ph_fail_errno(error, STORING));
    munmap(start, (size_t)size);
    ph_temp_file_close(&upload->store->data, &upload->temp);
    upload->temp = unpacked;
    upload->boundary[0] = '\0';
    return ok;
}

/* JSON and XML need no line ends, so theirs is some other fault. */
static void blame_stripping(const ph_upload *upload, ph_error *error) {
    char first = '\0';
    if (!upload->maybe_stripped || (error->status != PH_DAMAGED && error->status != PH_UNKNOWN_FORMAT) ||
        (pread(upload->temp.file, &first, 1, (off_t)upload->label.size) == 1 && (first == '{' || first == '<')))
        return;
    ph_error_set(error, error->status, NULL,
                 "the body has no line ends or zero bytes, which curl -d strips from a file: send it with "
                 "--data-binary @FILE. As it came, %.300s",
                 error->detail);
}

/* The importer gets a descriptor that can't change the bytes that are about to be stored. */
static ph_resource import_temp(ph_upload *upload, const ph_deadline *deadline, ph_temp_file *prepared,
                               ph_error *error) {
    ph_descriptor_path link = ph_path_of_descriptor(upload->temp.file);
    ph_import_source source = {.kind = upload->kind,
                               .file = open(link.text, O_RDONLY | O_CLOEXEC),
                               .offset = upload->label.size,
                               .name = ph_label_hint(&upload->label),
                               .has_up = upload->label.has_up,
                               .up = upload->label.up,
                               .deadline = deadline};
    if (source.file < 0) {
        ph_error_from_errno(error, STORING);
        return (ph_resource){0};
    }
    ph_buffer dependencies = {0};
    ph_resource resource = ph_store_import(upload->store, &source, prepared, &dependencies, error);
    if (!ph_resource_exists(resource))
        blame_stripping(upload, error);
    ph_close(&source.file);
    ph_buffer_release(&dependencies);
    return resource;
}

/* The conditions are checked again, since another upload may have come first. */
static bool publish(ph_upload *upload, ph_error *error) {
    ph_store *store = upload->store;
    ph_file_key key = ph_file_key_of(upload->label.name);
    for (int tries = 0;;) {
        int lock = ph_data_folder_lock(&store->data);
        if (lock < 0)
            return ph_fail_errno(error, "lock the data folder");
        bool allowed = ph_store_may_change(&store->catalogs[upload->kind], upload->label.name, &upload->conditions,
                                           &upload->replaced, error);
        bool published =
            allowed && ph_temp_file_publish(&store->data, &upload->temp, store->data.uploads[upload->kind], key.text);
        ph_close(&lock);
        if (published || !allowed)
            return published;
        if (!ph_make_room(store, 0, &tries))
            return ph_fail_errno(error, STORING);
    }
}

static bool keep(ph_upload *upload, ph_resource resource, ph_temp_file *prepared, ph_error *error) {
    ph_store *store = upload->store;
    const char *name = upload->label.name;
    /* The kernel's own stamps are coarse, and inodes are reused: an exact time tells any two versions apart. */
    struct timespec times[2] = {{.tv_nsec = UTIME_OMIT}};
    clock_gettime(CLOCK_REALTIME, &times[1]);
    futimens(upload->temp.file, times);
    struct stat facts;
    if (fsync(upload->temp.file) || fstat(upload->temp.file, &facts))
        return ph_fail_errno(error, STORING);
    if (!publish(upload, error))
        return false;
    ph_location location = {upload->kind, .origin = PH_FROM_UPLOAD, .stamp = ph_upload_stamp(&facts)};
    upload->etag = ph_upload_etag(&location.stamp);
    ph_residents_add(&store->residents, name, &location, resource, prepared->file < 0);
    /* The file again, for its count of links. The cache comes after, or syncing might wait for it too. */
    if (fsync(store->data.uploads[upload->kind]) || fsync(upload->temp.file))
        return ph_fail_errno(error, STORING);
    if (prepared->file >= 0)
        ph_cache_save(&store->cache, name, &location, resource, prepared, (ph_bytes){0});
    return true;
}

ph_resource ph_upload_finish(ph_upload *upload, const ph_deadline *deadline, ph_error *error) {
    ph_temp_file prepared = PH_NO_TEMP_FILE;
    ph_resource resource =
        ph_upload_read_form(upload, error) ? import_temp(upload, deadline, &prepared, error) : (ph_resource){0};
    if (ph_resource_exists(resource) && upload->label.name[0] && !keep(upload, resource, &prepared, error)) {
        ph_resource_release(resource);
        resource = (ph_resource){0};
    }
    ph_temp_file_close(&upload->store->data, &prepared);
    ph_temp_file_close(&upload->store->data, &upload->temp);
    return resource;
}
