/* Huge pages. Faults on small ones would take longer than most of the work that is done in them. */
#pragma once

#include "core/base/common.h"

enum { PH_HUGE_PAGE = 2 << 20 };

/* For all the pages that the range touches, so that a mapping of malloc's isn't split: realloc couldn't remap it. */
void ph_prefer_huge_pages(void *start, size_t size);
/* Fresh pages for munmap, huge ones where they fit. NULL if there are none. */
void *ph_map_zeroes(size_t size);
/* Unmaps the whole pages within a range of a mapped file. They come back from the page cache if they are read again. */
void ph_drop_file_pages(ph_bytes range);
/* Like reallocarray of nothing, but on huge pages if it is large. */
void *ph_malloc_large(size_t count, size_t item_size);
