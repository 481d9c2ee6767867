#include "core/base/arena.h"

#include "core/base/allowance.h"
#include "core/base/pages.h"

#include <stdlib.h>
#include <string.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
enum { RED_ZONE = 64 };
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)(address), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(address, size) ((void)(address), (void)(size))
enum { RED_ZONE = 0 };
#endif

enum { ALIGNMENT = 64, FIRST_BLOCK = 16 << 10, LARGEST_STEP = 4 << 20 };

struct ph_arena_block {
    ph_arena_block *next;
    uint8_t *bytes;
    size_t size;
};

static ph_arena_block *new_block(size_t size) {
    size_t alignment = size >= LARGEST_STEP ? PH_HUGE_PAGE : ALIGNMENT;
    ph_arena_block *block = malloc(sizeof *block + alignment + size);
    if (!block)
        return NULL;
    uint8_t *after = (uint8_t *)(block + 1);
    *block = (ph_arena_block){.bytes = after + (-(uintptr_t)after % alignment), .size = size};
    if (alignment == PH_HUGE_PAGE)
        ph_prefer_huge_pages(block->bytes, size);
    ASAN_POISON_MEMORY_REGION(block->bytes, size);
    return block;
}

/* They are too small for what is wanted, and would only add to what the arena holds. */
static void free_large_spares(ph_arena_block **link) {
    while (*link) {
        ph_arena_block *block = *link;
        if (block->size > LARGEST_STEP) {
            *link = block->next;
            free(block);
        } else {
            link = &block->next;
        }
    }
}

/* Makes a spare block of at least `size` bytes the current one: the smallest that fits, or a new one. */
static bool advance(ph_arena *arena, size_t size) {
    ph_arena_block **spares = arena->current ? &arena->current->next : &arena->blocks, **best = NULL;
    for (ph_arena_block **link = spares; *link; link = &(*link)->next)
        if ((*link)->size >= size && (!best || (*link)->size < (*best)->size))
            best = link;
    if (!best)
        free_large_spares(spares);
    size_t step = arena->current ? PH_MIN(arena->current->size * 2, LARGEST_STEP)
                  : arena->roomy ? LARGEST_STEP
                                 : FIRST_BLOCK;
    ph_arena_block *block = best ? *best : new_block(PH_MAX(size, step));
    if (!block)
        return false;
    if (best)
        *best = block->next;
    block->next = *spares;
    *spares = arena->current = block;
    arena->used = 0;
    return true;
}

void *ph_arena_take(ph_arena *arena, size_t count, size_t item_size) {
    size_t size;
    if (__builtin_mul_overflow(count, item_size, &size) || size > SIZE_MAX / 4)
        return NULL;
    size_t padded = (size + RED_ZONE + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (!ph_allowance_take(padded))
        return NULL;
    arena->counted += ph_allowance_current() ? padded : 0;
    if ((!arena->current || arena->current->size - arena->used < padded) && !advance(arena, padded))
        return NULL;
    void *taken = arena->current->bytes + arena->used;
    arena->used += padded;
    ASAN_UNPOISON_MEMORY_REGION(taken, size);
    return taken;
}

void *ph_arena_take_zeroed(ph_arena *arena, size_t count, size_t item_size) {
    void *taken = ph_arena_take(arena, count, item_size);
    return taken ? memset(taken, 0, count * item_size) : NULL;
}

void ph_arena_rewind(ph_arena *arena, ph_arena checkpoint) {
    ph_allowance_give_back(arena->counted - checkpoint.counted);
    arena->counted = checkpoint.counted;
    arena->current = checkpoint.current;
    arena->used = checkpoint.used;
}

void ph_arena_reset(ph_arena *arena, size_t keep_bytes) {
    for (ph_arena_block **link = &arena->blocks; *link;) {
        ph_arena_block *block = *link;
        if (block->size <= keep_bytes) {
            keep_bytes -= block->size;
            ASAN_POISON_MEMORY_REGION(block->bytes, block->size);
            link = &block->next;
        } else {
            *link = block->next;
            free(block);
        }
    }
    ph_arena_rewind(arena, (ph_arena){0});
}

size_t ph_arena_size(const ph_arena *arena) {
    size_t size = 0;
    for (const ph_arena_block *block = arena->blocks; block; block = block->next)
        size += block->size;
    return size;
}

void ph_arena_release(ph_arena *arena) {
    ph_arena_reset(arena, 0);
}
