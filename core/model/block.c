/* The file is a header, the size of each array, the arrays, and a checksum of all that. */
#include "core/model/block.h"

#include "core/base/pages.h"

#include <errno.h>
#include <isa-l/crc64.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAGIC "pinhole"
/* Bytes are written in pieces that are still in the cache when they are summed. */
enum { ALIGNMENT = 64, PIECE_BYTES = 256 << 10, GATHERED_BYTES = 32 << 10 };

typedef struct {
    char magic[8];
    uint64_t version, array_count;
} header;

typedef PH_ARRAY(void) any_array;

static any_array array_at(const void *owner, const ph_block_row *row) {
    any_array array;
    memcpy(&array, (const char *)owner + row->offset, sizeof array);
    return array;
}

void ph_block_list(ph_block_layout layout, const void *owner, ph_bytes *arrays) {
    for (size_t i = 0; i < layout.count; i++) {
        any_array array = array_at(owner, &layout.rows[i]);
        arrays[i] = (ph_bytes){array.items, array.count * layout.rows[i].item_size};
    }
}

bool ph_block_assign(ph_block_layout layout, void *owner, const ph_bytes *arrays) {
    bool whole = true;
    for (size_t i = 0; i < layout.count; i++) {
        any_array array = {arrays[i].size ? arrays[i].data : NULL, arrays[i].size / layout.rows[i].item_size};
        memcpy((char *)owner + layout.rows[i].offset, &array, sizeof array);
        whole &= arrays[i].size % layout.rows[i].item_size == 0;
    }
    return whole;
}

void ph_block_release(ph_block_layout layout, void *owner) {
    for (size_t i = 0; i < layout.count; i++)
        layout.rows[i].release((void *)array_at(owner, &layout.rows[i]).items);
}

size_t ph_block_size(ph_block_layout layout, const void *owner) {
    size_t size = 0;
    for (size_t i = 0; i < layout.count; i++)
        size += array_at(owner, &layout.rows[i]).count * layout.rows[i].item_size;
    return size;
}

/* Small pieces are gathered into one write. Once one fails, the rest do nothing. */
typedef struct {
    int descriptor;
    bool failed;
    uint64_t checksum, position;
    size_t gathered;
    uint8_t room[GATHERED_BYTES];
} writer;

static void write_now(writer *out, const uint8_t *bytes, size_t size) {
    for (size_t done = 0; done < size && !out->failed;) {
        ssize_t count = write(out->descriptor, bytes + done, size - done);
        out->failed = count < 0 && errno != EINTR;
        done += (size_t)PH_MAX(count, 0);
    }
}

static void put(writer *out, const void *bytes, size_t size) {
    for (size_t done = 0, piece; done < size && !out->failed; done += piece) {
        const uint8_t *start = (const uint8_t *)bytes + done;
        piece = PH_MIN(size - done, PIECE_BYTES - out->position % PIECE_BYTES);
        out->checksum = crc64_ecma_refl(out->checksum, start, piece);
        out->position += piece;
        if (out->gathered + piece <= sizeof out->room) {
            memcpy(out->room + out->gathered, start, piece);
            out->gathered += piece;
            continue;
        }
        write_now(out, out->room, out->gathered);
        out->gathered = 0;
        write_now(out, start, piece);
    }
}

static void pad(writer *out) {
    put(out, (uint8_t[ALIGNMENT]){0}, -out->position % ALIGNMENT);
}

bool ph_block_save(int descriptor, const ph_bytes *arrays, size_t count) {
    writer out = {.descriptor = descriptor};
    put(&out, &(header){MAGIC, PH_BLOCK_VERSION, count}, sizeof(header));
    for (size_t i = 0; i < count; i++)
        put(&out, &(uint64_t){arrays[i].size}, sizeof(uint64_t));
    for (size_t i = 0; i < count; i++) {
        pad(&out);
        put(&out, arrays[i].data, arrays[i].size);
    }
    pad(&out);
    put(&out, &(uint64_t){out.checksum}, sizeof out.checksum);
    write_now(&out, out.room, out.gathered);
    return !out.failed;
}

static size_t aligned(size_t size) {
    return size + -size % ALIGNMENT;
}

static bool find_arrays(ph_mapped_block *block, ph_error *error) {
    const header *head = (const header *)block->mapping.data;
    const uint64_t *sizes = (const uint64_t *)(head + 1);
    size_t end = block->mapping.size - sizeof(uint64_t);
    if (memcmp(head->magic, MAGIC, sizeof MAGIC) != 0 || head->version != PH_BLOCK_VERSION)
        return ph_fail_block(error, "is of another version");
    if (head->array_count > (end - sizeof *head) / sizeof *sizes)
        return ph_fail_block(error, "has the wrong size");
    if (!(block->arrays = calloc(head->array_count + 1, sizeof *block->arrays)))
        return ph_fail_memory(error);
    size_t at = aligned(sizeof *head + head->array_count * sizeof *sizes);
    for (; block->count < head->array_count && at <= end && sizes[block->count] <= end - at; block->count++) {
        block->arrays[block->count] = (ph_bytes){block->mapping.data + at, sizes[block->count]};
        at = aligned(at + sizes[block->count]);
    }
    return (block->count == head->array_count && at == end) || ph_fail_block(error, "has the wrong size");
}

bool ph_block_map(int descriptor, ph_mapped_block *block, ph_error *error) {
    *block = (ph_mapped_block){0};
    struct stat status;
    if (fstat(descriptor, &status) != 0 || (size_t)status.st_size < ALIGNMENT + sizeof(uint64_t))
        return ph_fail_block(error, "is cut short or can't be read");
    void *base = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_SHARED, descriptor, 0);
    if (base == MAP_FAILED)
        return errno == ENOMEM ? ph_fail_memory(error) : ph_fail_block(error, "can't be mapped");
    block->mapping = (ph_bytes){base, (size_t)status.st_size};
    return find_arrays(block, error);
}

void ph_block_unmap(ph_mapped_block *block) {
    if (block->mapping.data)
        munmap((void *)block->mapping.data, block->mapping.size);
    free(block->arrays);
    *block = (ph_mapped_block){0};
}

void ph_block_passed(const ph_mapped_block *block, const void *start, size_t size) {
    if (block && block->mapping.size > PH_CHECK_STEP)
        ph_drop_file_pages((ph_bytes){start, size});
}

bool ph_block_is_intact(const ph_mapped_block *block) {
    uint64_t sum = 0;
    size_t end = block->mapping.size - sizeof sum;
    for (size_t at = 0; at < end; at += PH_CHECK_STEP) {
        sum = crc64_ecma_refl(sum, block->mapping.data + at, PH_MIN(end - at, PH_CHECK_STEP));
        ph_block_passed(block, block->mapping.data + at, PH_MIN(end - at, PH_CHECK_STEP));
    }
    return !memcmp(&sum, block->mapping.data + end, sizeof sum);
}
