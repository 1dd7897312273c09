/* Registers the .Call entry points. */
#include "r/routines.h"
#include "r/glue.h"

/* The cast through void (*)(void) is the one that compilers accept silently. */
#define ROUTINE(name, arguments)                                               \
  { #name, (DL_FUNC)(void (*)(void))fabint_##name, arguments }

static const R_CallMethodDef routines[] = {
    ROUTINE(constants, 0),
    ROUTINE(simd_paths, 0),
    ROUTINE(index_groups, 2),
    ROUTINE(first_rows, 2),
    ROUTINE(range, 1),
    ROUTINE(group_values, 3),
    ROUTINE(summaries, 4),
    ROUTINE(skew, 3),
    ROUTINE(totals, 3),
    ROUTINE(sorted_groups, 2),
    ROUTINE(rows_of_groups, 2),
    ROUTINE(quick_lines, 2),
    ROUTINE(careful_lines, 2),
    ROUTINE(jackknife, 2),
    ROUTINE(gathered_means, 2),
    ROUTINE(residual_moments, 2),
    ROUTINE(within_triangles, 2),
    ROUTINE(within_groups, 1),
    ROUTINE(sandwich, 2),
    ROUTINE(as_doubles, 1),
    ROUTINE(without_nan, 1),
    ROUTINE(halves, 1),
    ROUTINE(take_rows, 2),
    ROUTINE(is_ascii, 1),
    ROUTINE(label_hashes, 1),
    ROUTINE(label_keys, 1),
    ROUTINE(deal_folds, 2),
    ROUTINE(t_intervals, 1),
    ROUTINE(log_variance_sums, 1),
    ROUTINE(moderated_pivots, 2),
    ROUTINE(group_priors, 2),
    ROUTINE(covariance_root, 3),
    ROUTINE(covariance_from_root, 2),
    ROUTINE(cell_products, 2),
    ROUTINE(covariance_axes, 2),
    ROUTINE(coefficient_priors, 2),
    ROUTINE(intervals, 2),
    ROUTINE(pvalues, 2),
    ROUTINE(spending, 2),
    ROUTINE(acceptance, 2),
    ROUTINE(risk, 2),
    ROUTINE(count_priors, 2),
    ROUTINE(count_intervals, 2),
    ROUTINE(count_pvalues, 2),
    ROUTINE(count_shrunk, 2),
    ROUTINE(quantile_priors, 2),
    ROUTINE(quantile_intervals, 2),
    ROUTINE(quantile_pvalues, 2),
    ROUTINE(quantile_responses, 2),
    ROUTINE(count_moments, 2),
    ROUTINE(count_odds, 2),
    ROUTINE(count_limits, 2),
    ROUTINE(bound_intervals, 2),
    ROUTINE(bound_pvalues, 2),
    ROUTINE(slope_sums, 2),
    ROUTINE(row_predictors, 1),
    ROUTINE(trial_sums, 2),
    ROUTINE(top_estimates, 2),
    ROUTINE(top_counts, 2),
    {NULL, NULL, 0},
};

void register_routines(DllInfo *dll) {
  R_registerRoutines(dll, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
}
