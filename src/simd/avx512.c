/* The kernels for AVX-512. */
#include "simd/kernels.h"

#if SIMD_HAS_WIDE_PATHS
#include <immintrin.h>
#define SIMD_NAME "avx512"
#define SIMD_TABLE simd_avx512
#define SIMD_LANES 8
#define SIMD_TARGET __attribute__((target("avx512f,avx512dq,fma")))
#define SIMD_SQRT _mm512_sqrt_pd
#include "simd/kernel_table.h"
#endif
