/* Linux alone takes advice on the size of pages. */
#include "runtime/pages.h"
#include <stdint.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

void *with_large_pages(void *memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t page = (size_t)1 << 21, skipped = -(uintptr_t)memory % page;
  /* This is only advice, so a refusal does no harm. */
  if (memory && bytes >= skipped + page)
    madvise((char *)memory + skipped, (bytes - skipped) / page * page,
            MADV_HUGEPAGE);
#else
  (void)bytes;
#endif
  return memory;
}

void *with_all_pages(void *memory, size_t bytes) {
  with_large_pages(memory, bytes);
#ifdef MADV_POPULATE_WRITE
  /* A multiple of every usual size of page. */
  const size_t block = (size_t)1 << 16, skipped = -(uintptr_t)memory % block;
  if (memory && bytes >= 16 * block)
    madvise((char *)memory + skipped, (bytes - skipped) / block * block,
            MADV_POPULATE_WRITE);
#endif
  return memory;
}
