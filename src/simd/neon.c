/* The kernels for 64-bit ARM, where NEON and FMA are always present. */
#include "simd/kernels.h"

#if SIMD_HAS_NEON_PATH
#include <arm_neon.h>
#define SIMD_NAME "neon"
#define SIMD_TABLE simd_neon
#define SIMD_LANES 2
#define SIMD_TARGET
#define SIMD_SQRT vsqrtq_f64
#define SIMD_IF_LESS(a, b, yes, no) vbslq_f64(vcltq_f64(a, b), yes, no)
#include "simd/kernel_table.h"
#endif
