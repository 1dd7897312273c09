/* The kernels for 16-byte vectors with FMA: the fastest that Windows can use.
 */
#include "simd/kernels.h"

#if SIMD_HAS_FMA_PATH
#include <immintrin.h>
#define SIMD_NAME "fma"
#define SIMD_TABLE simd_fma
#define SIMD_LANES 2
#ifdef __clang__
#define SIMD_TARGET __attribute__((target("avx,fma")))
#else
/* GCC must not widen a loop or a copy of its own accord. */
#define SIMD_TARGET __attribute__((target("avx,fma,prefer-vector-width=128")))
#endif
#define SIMD_SQRT _mm_sqrt_pd
#define SIMD_MAX _mm_max_pd
#define SIMD_IF_LESS(a, b, yes, no) _mm_blendv_pd(no, yes, _mm_cmplt_pd(a, b))
#include "simd/kernel_table.h"
#endif
