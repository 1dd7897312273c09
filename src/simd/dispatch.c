/* The choice among instruction sets, by asking the processor. */
#include "simd/kernels.h"

const simd_kernels *simd_path(int index) {
  if (index == 0) return &simd_baseline;
#if SIMD_HAS_X86_PATHS
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
    return NULL;
  if (index == 1) return &simd_avx2;
  if (index == 2 && __builtin_cpu_supports("avx512f") &&
      __builtin_cpu_supports("avx512dq"))
    return &simd_avx512;
#endif
  return NULL;
}
