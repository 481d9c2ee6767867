#include "server/store/upload.h"

#include "core/base/json_text.h"
#include "core/image/zip.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { MOST_FORM_PARTS = 10000 };

static const char STORING[] = "store the upload";

ph_upload *ph_upload_create(ph_store *store) {
    ph_upload *upload = malloc(sizeof *upload);
    if (upload)
        *upload = (ph_upload){.store = store, .temp = PH_NO_TEMP_FILE};
    return upload;
}

static void discard(ph_task *task, ph_worker *worker) {
    (void)worker;
    ph_upload *upload = (ph_upload *)task;
    ph_temp_file_close(&upload->store->data, &upload->temp);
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

static bool has_room(const ph_data_folder *data, uint64_t bytes) {
    struct statvfs disk;
    bool lacks = !fstatvfs(data->temps, &disk) && disk.f_blocks && bytes > (uint64_t)disk.f_bfree * disk.f_frsize;
    errno = ENOSPC;
    return !lacks;
}

bool ph_upload_begin(ph_upload *upload, const char *name, uint64_t expected_bytes, ph_error *error) {
    const ph_data_folder *data = &upload->store->data;
    if (name && (!ph_store_may_change(upload->store, name, error) || !check_name(name, error)))
        return false;
    snprintf(upload->label.name, sizeof upload->label.name, "%s", name ? name : "");
    return (has_room(data, expected_bytes) && ph_temp_file_open(data, &upload->temp) &&
            ph_label_write(&upload->label, upload->temp.file)) ||
           ph_fail_errno(error, STORING);
}

bool ph_upload_write(ph_upload *upload, ph_bytes bytes, ph_error *error) {
    return ph_write_all(upload->temp.file, bytes.data, bytes.size) || ph_fail_errno(error, STORING);
}

/* Counts the files, and notes in the label the field `up` and the name of a lone file. */
static bool inspect_form(ph_form form, ph_label *label, size_t *file_count, ph_error *error) {
    ph_form_part part;
    for (size_t parts = 1; ph_form_next(&form, &part, error); parts++) {
        if (parts > MOST_FORM_PARTS)
            return ph_fail(error, PH_TOO_LARGE, NULL, "a form may have %d parts; send a zip", MOST_FORM_PARTS);
        if (part.file[0]) {
            snprintf(label->file, sizeof label->file, "%s", ++*file_count == 1 ? part.file : "");
        } else if (!strcasecmp(part.field, "up") && !label->has_up) {
            char value[16];
            snprintf(value, sizeof value, "%.*s", (int)PH_MIN(part.content.size, sizeof value), part.content.data);
            if (!ph_label_set_up(label, value, error))
                return false;
        }
    }
    return error->status == PH_OK &&
           (*file_count || ph_fail(error, PH_INVALID, NULL, "the form holds no file; with curl, use -F file=@PATH"));
}

static bool write_and_empty(int file, ph_buffer *bytes) {
    errno = ENOMEM;
    bool written = !bytes->failed && ph_write_all(file, bytes->data, bytes->size);
    bytes->size = 0;
    return written;
}

/* One file as it is, or several as a zip. */
static bool write_files(ph_form form, size_t file_count, int file) {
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
        ok = write_and_empty(file, &framing) && ph_write_all(file, part.content.data, part.content.size);
    }
    if (file_count > 1)
        ph_zip_finish(&zip, &framing);
    ok = ok && write_and_empty(file, &framing);
    ph_zip_release(&zip);
    ph_buffer_release(&framing);
    return ok;
}

/* Replaces the temporary file, which holds the form as it came, with one of its files. */
static bool unpack_form(ph_upload *upload, ph_error *error) {
    const ph_data_folder *data = &upload->store->data;
    off_t size = lseek(upload->temp.file, 0, SEEK_END);
    uint8_t *start = mmap(NULL, (size_t)size, PROT_READ, MAP_PRIVATE, upload->temp.file, 0);
    if (start == MAP_FAILED)
        return ph_fail_errno(error, STORING);
    ph_form form = {{start + upload->label.size, (size_t)size - upload->label.size}, .boundary = upload->boundary};
    ph_temp_file unpacked = PH_NO_TEMP_FILE;
    size_t file_count = 0;
    bool ok = inspect_form(form, &upload->label, &file_count, error) &&
              ((ph_temp_file_open(data, &unpacked) && ph_label_write(&upload->label, unpacked.file) &&
                write_files(form, file_count, unpacked.file)) ||
               ph_fail_errno(error, STORING));
    munmap(start, (size_t)size);
    ph_temp_file_close(data, &upload->temp);
    upload->temp = unpacked;
    return ok;
}

/* The importer gets a descriptor that can't change the bytes that are about to be stored. */
static ph_model *import_temp(ph_upload *upload, const ph_deadline *deadline, ph_temp_file *prepared, ph_error *error) {
    ph_descriptor_path link = ph_path_of_descriptor(upload->temp.file);
    ph_import_source source = {.file = open(link.text, O_RDONLY | O_CLOEXEC),
                               .offset = upload->label.size,
                               .name = ph_label_hint(&upload->label),
                               .has_up = upload->label.has_up,
                               .up = upload->label.up,
                               .deadline = deadline};
    ph_buffer dependencies = {0};
    ph_model *model = NULL;
    if (source.file >= 0 && ph_temp_file_open(&upload->store->data, prepared))
        model = ph_run_importer(&upload->store->importer, &source, prepared->file, &dependencies, error);
    else
        ph_error_from_errno(error, STORING);
    ph_close(&source.file);
    ph_buffer_release(&dependencies);
    return model;
}

static bool keep(ph_upload *upload, ph_model *model, ph_temp_file *prepared, bool *replaced, ph_error *error) {
    ph_store *store = upload->store;
    const char *name = upload->label.name;
    ph_file_key key = ph_file_key_of(name);
    /* The kernel's own stamps are coarse, and inodes are reused: an exact time tells any two versions apart. */
    struct timespec times[2] = {{.tv_nsec = UTIME_OMIT}};
    clock_gettime(CLOCK_REALTIME, &times[1]);
    futimens(upload->temp.file, times);
    struct stat facts;
    if (fsync(upload->temp.file) || fstat(upload->temp.file, &facts))
        return ph_fail_errno(error, STORING);
    *replaced = !faccessat(store->data.models, key.text, F_OK, 0);
    ph_location location = {.origin = PH_FROM_UPLOAD, .stamp = ph_upload_stamp(&facts)};
    if (!ph_temp_file_publish(&store->data, &upload->temp, store->data.models, key.text))
        return ph_fail_errno(error, STORING);
    ph_residents_add(&store->residents, name, &location, model);
    /* The file again, for its count of links. The cache comes after, or syncing might wait for it too. */
    if (fsync(store->data.models) || fsync(upload->temp.file))
        return ph_fail_errno(error, STORING);
    ph_cache_save(&store->cache, name, &location, model, prepared, (ph_bytes){0});
    return true;
}

ph_model *ph_upload_finish(ph_upload *upload, const ph_deadline *deadline, bool *replaced, ph_error *error) {
    ph_temp_file prepared = PH_NO_TEMP_FILE;
    bool whole = !upload->boundary[0] || unpack_form(upload, error);
    ph_model *model = whole ? import_temp(upload, deadline, &prepared, error) : NULL;
    if (model && upload->label.name[0] && !keep(upload, model, &prepared, replaced, error)) {
        ph_model_release(model);
        model = NULL;
    }
    ph_temp_file_close(&upload->store->data, &prepared);
    ph_temp_file_close(&upload->store->data, &upload->temp);
    return model;
}
