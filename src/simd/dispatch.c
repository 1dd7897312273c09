/* The choice among instruction sets, by asking the processor. */
#include "simd/kernels.h"

const simd_kernels *simd_path(int index) {
  if (index == 0) return &simd_baseline;
#if SIMD_HAS_NEON_PATH
  if (index == 1) return &simd_neon;
#endif
#if SIMD_HAS_FMA_PATH
  if (!__builtin_cpu_supports("avx") || !__builtin_cpu_supports("fma"))
    return NULL;
  if (index == 1) return &simd_fma;
#endif
#if SIMD_HAS_WIDE_PATHS
  if (!__builtin_cpu_supports("avx2")) return NULL;
  if (index == 2) return &simd_avx2;
  if (index == 3 && __builtin_cpu_supports("avx512f") &&
      __builtin_cpu_supports("avx512dq"))
    return &simd_avx512;
#endif
  return NULL;
}
