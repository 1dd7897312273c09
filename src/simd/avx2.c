/* The kernels for AVX2 with FMA. */
#include "simd/kernels.h"

#if SIMD_HAS_X86_PATHS
#include <immintrin.h>
#define SIMD_NAME "avx2"
#define SIMD_TABLE simd_avx2
#define SIMD_LANES 4
#define SIMD_TARGET __attribute__((target("avx2,fma")))
#define SIMD_SQRT _mm256_sqrt_pd
#include "simd/kernel_table.h"
#endif
