/* Builds the kernel table for one instruction set. The including file defines
 * SIMD_NAME, SIMD_TABLE, SIMD_LANES, SIMD_TARGET and, if it has instructions
 * for them, SIMD_SQRT, SIMD_MAX and SIMD_IF_LESS. */
#include "simd/fit_rows.h"
#include "simd/fit_sums.h"
#include "simd/ratio_terms.h"
#include "simd/table_roots.h"

const simd_kernels SIMD_TABLE = {
    .name = SIMD_NAME,
    .grid_nodes = grid_nodes,
    .finish_nodes = finish_nodes,
    .ratio = ratio,
    .near_roots = near_roots,
    .farthest = farthest,
    .least = least,
    .subtract = subtract,
    .square_sds = square_sds,
    .dispersion = dispersion,
    .plug_in = plug_in,
    .standardise = standardise,
    .bin_variances = bin_variances,
    .bin_line = bin_line,
    .variance = variance,
    .digamma_gain = digamma_gain,
    .gram = gram,
    .residuals = residuals,
    .line = line,
    .dot = dot,
    .mixture_densities = mixture_densities,
    .mixture_counts = mixture_counts,
};
