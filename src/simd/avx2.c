/* The kernels for AVX2 with FMA. */
#include "simd/kernels.h"

#if SIMD_HAS_WIDE_PATHS
#include <immintrin.h>
#define SIMD_NAME "avx2"
#define SIMD_TABLE simd_avx2
#define SIMD_LANES 4
#define SIMD_TARGET __attribute__((target("avx2,fma")))
#define SIMD_SQRT _mm256_sqrt_pd
#define SIMD_MAX _mm256_max_pd
#define SIMD_IF_LESS(a, b, yes, no)                                            \
  _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_LT_OQ))
#include "simd/kernel_table.h"
#endif
