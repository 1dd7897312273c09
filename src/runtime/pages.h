/* Large pages, which a big table is quicker to fill and to read at random.
 */
#ifndef FABINT_PAGES_H
#define FABINT_PAGES_H

#include <stddef.h>

/* Asks for large pages, where the system has them, and returns the memory. Call
 * it before the memory is first written. A null pointer is passed through. */
void *with_large_pages(void *memory, size_t bytes);

/* The same for memory that is about to be filled. Its pages are also fetched at
 * once, which is quicker than one fault for each. */
void *with_all_pages(void *memory, size_t bytes);

#endif
