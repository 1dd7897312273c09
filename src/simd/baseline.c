/* The kernels for any processor. */
#define SIMD_NAME "baseline"
#define SIMD_TABLE simd_baseline
#define SIMD_LANES 2
#define SIMD_TARGET
#ifdef __SSE2__
#include <emmintrin.h>
#define SIMD_SQRT _mm_sqrt_pd
#define SIMD_MAX _mm_max_pd
#endif
#include "simd/kernel_table.h"
