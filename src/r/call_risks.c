/* Entry points that turn rows of counts into risks, and risks into laws. */
#include "laws/trial_sum.h"
#include "r/glue.h"
#include "summaries/conditional_slopes.h"
#include <stdlib.h>
#include <string.h>

static slope_problem slope_problem_in(SEXP list) {
  SEXP columns = list_element(list, "x");
  const size_t count = (size_t)Rf_xlength(columns);
  const double **x = (const double **)R_alloc(count + 1, sizeof *x);
  for (size_t j = 0; j < count; j++)
    x[j] = REAL(VECTOR_ELT(columns, (R_xlen_t)j));
  return (slope_problem){length_of(list, "group"),
                         length_of(list, "terms"),
                         count,
                         length_of(list, "slopes"),
                         integers(list, "group"),
                         reals(list, "events"),
                         length_of(list, "size") > 0 ? reals(list, "size")
                                                     : NULL,
                         x,
                         integers(list, "levels"),
                         reals(list, "centre"),
                         reals(list, "scale"),
                         reals(list, "slopes"),
                         reals(list, "terms"),
                         flag(list, "logistic"),
                         integers(list, "is_small")};
}

typedef struct {
  slope_problem problem;
  const int *small_rows;
  size_t small_count;
  slope_sums sums;
} slope_job;

static void run_slopes(const worker *self, int task, void *context) {
  (void)task;
  const slope_job *job = context;
  sum_for_slopes(self, &job->problem, &job->sums);
  sum_small_groups(self, &job->problem, job->small_rows, job->small_count,
                   &job->sums);
}

static double *zero_matrix(SEXP list, int index, size_t rows, size_t columns) {
  double *cells = new_matrix_element(list, index, (int)rows, (int)columns);
  if (rows * columns > 0) memset(cells, 0, rows * columns * sizeof *cells);
  return cells;
}

SEXP fabint_slope_sums(SEXP problem, SEXP control) {
  const char *names[] = {"by_group", "weight_derivatives", "score",
                         "products", "log_likelihood",     ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  slope_job job = {.problem = slope_problem_in(problem),
                   .small_rows = integers(problem, "small_rows"),
                   .small_count = length_of(problem, "small_rows")};
  const size_t columns = job.problem.columns;
  job.sums = (slope_sums){
      zero_matrix(result, 0, columns + 2, job.problem.groups),
      zero_matrix(result, 1, columns + 1, job.problem.groups),
      zero_matrix(result, 2, columns, 1),
      zero_matrix(result, 3, columns, columns), zero_matrix(result, 4, 1, 1)};
  run_tasks_for_r(
      control, (task_list){1, (job.problem.variables + 1) * sizeof(row_entry),
                           run_slopes, &job});
  UNPROTECT(1);
  return result;
}

SEXP fabint_row_predictors(SEXP list) {
  const slope_problem problem = slope_problem_in(list);
  row_entry *x = (row_entry *)R_alloc(problem.variables + 1, sizeof *x);
  SEXP result = Rf_allocVector(REALSXP, (R_xlen_t)problem.rows);
  double *eta = REAL(result);
  for (size_t row = 0; row < problem.rows; row++)
    eta[row] = row_predictor(&problem, row, x);
  return result;
}

/* The rows are sorted by group, and then by odds. Each group has so many rows
 * before it, and that vector ends with the total. */
typedef struct {
  const double *trials, *odds, *rows_before;
  SEXP control;
  int groups;
  ratio_table *tables;
  bool *is_done;
} sum_job;

static void run_sum(const worker *self, int group, void *context) {
  const sum_job *job = context;
  const size_t first = (size_t)job->rows_before[group];
  const trial_rows rows = {(size_t)job->rows_before[group + 1] - first,
                           job->trials + first, job->odds + first};
  job->is_done[group] = sum_trials(self, rows, job->tables + group);
}

static bool run_sums(const engine *settings, void *context) {
  sum_job *job = context;
  bool is_done =
      run_tasks(settings, (task_list){job->groups, trial_sum_scratch_bytes(),
                                      run_sum, job});
  for (int group = 0; group < job->groups; group++)
    is_done = is_done && job->is_done[group];
  return is_done;
}

/* The groups' tables end to end, and where each starts. */
static SEXP joined_tables(void *context) {
  sum_job *job = context;
  with_engine(job->control, run_sums, job);
  const char *names[] = {"ratios", "ratios_before", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *before = new_real_element(result, 1, job->groups);
  size_t length = 0;
  for (int group = 0; group < job->groups; group++) {
    before[group] = (double)length;
    length += job->tables[group].length;
  }
  double *ratios = new_real_element(result, 0, (R_xlen_t)length);
  for (int group = 0; group < job->groups; group++) {
    const ratio_table table = job->tables[group];
    if (table.length > 0)
      memcpy(ratios + (size_t)before[group], table.values,
             table.length * sizeof *ratios);
  }
  UNPROTECT(1);
  return result;
}

static void free_tables(void *context) {
  const sum_job *job = context;
  for (int group = 0; group < job->groups; group++)
    free(job->tables[group].values);
}

SEXP fabint_trial_sums(SEXP rows, SEXP control) {
  const long groups = (long)length_of(rows, "rows_before") - 1;
  sum_job job = {reals(rows, "trials"),
                 reals(rows, "odds"),
                 reals(rows, "rows_before"),
                 control,
                 (int)groups,
                 (ratio_table *)S_alloc(groups, sizeof(ratio_table)),
                 (bool *)S_alloc(groups, sizeof(bool))};
  return R_ExecWithCleanup(joined_tables, &job, free_tables, &job);
}
