/* The boundary with R. Only this folder sees a SEXP; R has checked every
 * argument's type and length before it does. */
#ifndef FABINT_GLUE_H
#define FABINT_GLUE_H

#define R_NO_REMAP
#include "priors/fold_plan.h"
#include "runtime/tasks.h"
#include "simd/kernels.h"
#include <Rinternals.h>

/* R_NilValue if the list has no such element. */
SEXP list_element(SEXP list, const char *name);
double *reals(SEXP list, const char *name);
const int *integers(SEXP list, const char *name); /* null if absent */
size_t length_of(SEXP list, const char *name);
bool flag(SEXP list, const char *name);

/* From a scheme of R/engine-scheme.R, with `informs` added. */
fold_plan fold_plan_in(SEXP scheme);

/* A double vector that is recycled if it has length 1. */
typedef struct {
  const double *values;
  size_t step;
} recycled;

recycled recycled_element(SEXP list, const char *name);

static inline double recycled_at(recycled column, size_t i) {
  return column.values[i * column.step];
}

/* Allocates element `index` of a protected list. */
double *new_real_element(SEXP list, int index, R_xlen_t length);
int *new_integer_element(SEXP list, int index, R_xlen_t length);
double *new_matrix_element(SEXP list, int index, int rows, int columns);

/* The list of `value` and `status` that a procedure's rows fill. Protect it. */
SEXP new_row_result(size_t rows, int columns, double **value, int **status);

/* Rows a task: few, to share a small fit evenly; or enough that taking a task
 * costs under 1% of its work. */
static inline size_t rows_per_task(size_t rows) {
  return rows < 4096 ? 4 : 128;
}

static inline int task_count(size_t rows) {
  return (int)((rows + rows_per_task(rows) - 1) / rows_per_task(rows));
}

/* Returns false if it ran out of memory. */
typedef bool (*engine_job)(const engine *settings, void *context);

/* Calls job with the engine that `control` describes. An interrupt or error is
 * held until every thread has stopped and all memory is freed, and then goes on
 * its way. */
void with_engine(SEXP control, engine_job job, void *context);
void run_tasks_for_r(SEXP control, task_list tasks);

SEXP fabint_constants(void);
SEXP fabint_simd_paths(void);
SEXP fabint_index_groups(SEXP keys, SEXP is_integer64);
SEXP fabint_first_rows(SEXP codes, SEXP groups);
SEXP fabint_range(SEXP values);
SEXP fabint_group_values(SEXP values, SEXP codes, SEXP groups);
SEXP fabint_skew(SEXP n, SEXP sd, SEXP cubes);
SEXP fabint_summaries(SEXP values, SEXP codes, SEXP groups, SEXP control);
SEXP fabint_totals(SEXP values, SEXP codes, SEXP groups);
SEXP fabint_sorted_groups(SEXP list, SEXP control);
SEXP fabint_rows_of_groups(SEXP codes, SEXP wanted);
SEXP fabint_quick_lines(SEXP list, SEXP control);
SEXP fabint_careful_lines(SEXP list, SEXP control);
SEXP fabint_jackknife(SEXP list, SEXP control);
SEXP fabint_gathered_means(SEXP list, SEXP control);
SEXP fabint_residual_moments(SEXP list, SEXP control);
SEXP fabint_within_triangles(SEXP list, SEXP control);
SEXP fabint_within_groups(SEXP list);
SEXP fabint_sandwich(SEXP list, SEXP control);
SEXP fabint_as_doubles(SEXP x);
SEXP fabint_without_nan(SEXP x);
SEXP fabint_halves(SEXP x);
SEXP fabint_take_rows(SEXP columns, SEXP rows);
SEXP fabint_quantile_responses(SEXP procedure, SEXP scores);
SEXP fabint_is_ascii(SEXP text);
SEXP fabint_label_hashes(SEXP text);
SEXP fabint_label_keys(SEXP text);
SEXP fabint_deal_folds(SEXP rank, SEXP folds);
SEXP fabint_t_intervals(SEXP rows);
SEXP fabint_log_variance_sums(SEXP groups);
SEXP fabint_moderated_pivots(SEXP groups, SEXP prior);
SEXP fabint_group_priors(SEXP groups, SEXP control);
SEXP fabint_covariance_root(SEXP qr, SEXP place, SEXP control);
SEXP fabint_covariance_from_root(SEXP root, SEXP control);
SEXP fabint_cell_products(SEXP cells, SEXP control);
SEXP fabint_covariance_axes(SEXP covariance, SEXP control);
SEXP fabint_coefficient_priors(SEXP coefficients, SEXP control);
SEXP fabint_intervals(SEXP procedure, SEXP control);
SEXP fabint_pvalues(SEXP procedure, SEXP control);
SEXP fabint_spending(SEXP procedure, SEXP control);
SEXP fabint_acceptance(SEXP procedure, SEXP control);
SEXP fabint_risk(SEXP procedure, SEXP control);
SEXP fabint_count_priors(SEXP groups, SEXP control);
SEXP fabint_count_intervals(SEXP procedure, SEXP control);
SEXP fabint_count_pvalues(SEXP procedure, SEXP control);
SEXP fabint_count_shrunk(SEXP procedure, SEXP control);
SEXP fabint_quantile_priors(SEXP groups, SEXP control);
SEXP fabint_quantile_intervals(SEXP procedure, SEXP control);
SEXP fabint_quantile_pvalues(SEXP procedure, SEXP control);
SEXP fabint_count_moments(SEXP procedure, SEXP control);
SEXP fabint_count_odds(SEXP procedure, SEXP control);
SEXP fabint_count_limits(SEXP procedure, SEXP control);
SEXP fabint_bound_intervals(SEXP procedure, SEXP control);
SEXP fabint_bound_pvalues(SEXP procedure, SEXP control);
SEXP fabint_slope_sums(SEXP problem, SEXP control);
SEXP fabint_row_predictors(SEXP list);
SEXP fabint_top_estimates(SEXP units, SEXP control);
SEXP fabint_top_counts(SEXP procedure, SEXP control);
SEXP fabint_trial_sums(SEXP rows, SEXP control);

#endif
