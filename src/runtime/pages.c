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
  if (memory && bytes >= 2 * page)
    madvise((char *)memory + skipped, (bytes - skipped) / page * page,
            MADV_HUGEPAGE);
#else
  (void)bytes;
#endif
  return memory;
}
