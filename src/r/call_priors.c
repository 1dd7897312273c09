/* Entry points that fit a prior for each group or coefficient. */
#include "priors/mean_contrasts.h"
#include "priors/mean_group_prior.h"
#include "r/glue.h"
#include "runtime/pages.h"
#include <stdlib.h>

static prior_columns new_common_columns(SEXP result, R_xlen_t count) {
  return (prior_columns){.centre = new_real_element(result, 0, count),
                         .spread = new_real_element(result, 1, count),
                         .status = new_integer_element(result, 2, count)};
}

SEXP fabint_deal_folds(SEXP rank, SEXP folds) {
  const size_t count = (size_t)Rf_xlength(rank);
  SEXP fold = PROTECT(Rf_allocVector(INTSXP, (R_xlen_t)count));
  deal_folds(INTEGER(rank), count, Rf_asInteger(folds),
             (int *)R_alloc(3 * count_buckets(count) + 1, sizeof(int)),
             INTEGER(fold));
  UNPROTECT(1);
  return fold;
}

typedef struct {
  group_table groups;
  prior_columns out;
  training_set set;
  fold_results fitted;
} group_job;

static void run_fold(const worker *self, int fold, void *context) {
  const group_job *job = context;
  fit_fold(self, &job->groups, &job->set, fold, &job->fitted);
}

enum { PRIORS_PER_TASK = 1 << 14 };

static void run_filling(const worker *self, int part, void *context) {
  (void)self;
  const group_job *job = context;
  fill_training_set(&job->groups, part, &job->set);
}

static void run_writing(const worker *self, int task, void *context) {
  (void)self;
  const group_job *job = context;
  const size_t first = (size_t)task * PRIORS_PER_TASK,
               left = job->groups.plan.count - first;
  write_group_priors(&job->groups, &job->fitted, first,
                     first + (left < PRIORS_PER_TASK ? left : PRIORS_PER_TASK),
                     &job->out);
}

static bool fit_folds(const engine *settings, void *context) {
  group_job *job = context;
  const size_t bytes = training_bytes(&job->groups);
  void *memory = with_large_pages(malloc(bytes), bytes);
  if (!memory) return false;
  job->set = training_set_in(memory, &job->groups);
  /* Waking a thread would cost a small set more than it saves. */
  engine filling = *settings;
  if (job->groups.plan.count < PRIORS_PER_TASK) filling.threads = 1;
  const bool done =
      run_tasks(&filling, (task_list){TRAINING_PARTS, 0, run_filling, job}) &&
      run_tasks(settings,
                (task_list){job->groups.plan.folds,
                            fold_scratch_bytes(&job->groups), run_fold, job});
  free(memory);
  return done;
}

static dependence_table dependence_in(SEXP list) {
  if (length_of(list, "correlation") > 0)
    return (dependence_table){.correlation = reals(list, "correlation")};
  if (length_of(list, "value") == 0) return (dependence_table){0};
  return (dependence_table){NULL,
                            length_of(list, "value"),
                            length_of(list, "stratum"),
                            length_of(list, "stratum_size"),
                            integers(list, "cluster"),
                            integers(list, "group"),
                            integers(list, "stratum"),
                            reals(list, "value"),
                            reals(list, "stratum_size")};
}

SEXP fabint_group_priors(SEXP groups, SEXP control) {
  const int couplings = length_of(groups, "coupling") > 0
                            ? Rf_ncols(list_element(groups, "coupling"))
                            : 0;
  const group_table table = {
      .plan = fold_plan_in(groups),
      .estimate = reals(groups, "estimate"),
      .se = reals(groups, "se"),
      .df = reals(groups, "df"),
      .root_size = reals(groups, "root_size"),
      .df_class = integers(groups, "df_class"),
      .distinct_df = reals(groups, "distinct_df"),
      .distinct = length_of(groups, "distinct_df"),
      .robust = flag(groups, "robust"),
      .dependence = dependence_in(list_element(groups, "dependence")),
      .coupling = couplings > 0 ? reals(groups, "coupling") : NULL,
      .couplings = couplings,
      .common_variance = length_of(groups, "pool_order") > 0,
      .pool_order = integers(groups, "pool_order"),
      .pool_size = (size_t)Rf_asInteger(list_element(groups, "pool_size"))};

  const char *names[] = {"centre", "spread", "status",   "noise",    "nu0",
                         "se",     "df",     "mixtures", "spending", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const R_xlen_t count = (R_xlen_t)table.plan.count;
  group_job job = {.groups = table, .out = new_common_columns(result, count)};
  job.out.noise = new_real_element(result, 3, count);
  job.out.nu0 = new_real_element(result, 4, count);
  job.out.spending = new_integer_element(result, 8, count);
  if (table.common_variance) {
    job.out.pivot_se = new_real_element(result, 5, count);
    job.out.pivot_df = new_real_element(result, 6, count);
  }
  if (table.robust)
    job.out.mixtures = (mixture *)new_matrix_element(
        result, 7, MIXTURE_FIELDS,
        is_dependent(&table) ? (int)count : table.plan.folds);
  job.fitted = (fold_results){
      (fold_prior *)R_alloc((size_t)table.plan.folds, sizeof(fold_prior)),
      job.out.centre,
      is_dependent(&table)
          ? (own_error *)R_alloc(table.plan.count, sizeof(own_error))
          : NULL,
      is_dependent(&table) ? NULL : job.out.mixtures};
  with_engine(control, fit_folds, &job);
  const int tasks = (int)((count + PRIORS_PER_TASK - 1) / PRIORS_PER_TASK);
  run_tasks_for_r(control, (task_list){tasks, 0, run_writing, &job});
  UNPROTECT(1);
  return result;
}

typedef struct {
  coefficient_table coefficients;
  prior_columns out;
} coefficient_job;

static void run_coefficient(const worker *self, int own, void *context) {
  const coefficient_job *job = context;
  fit_coefficient(self, &job->coefficients, (size_t)own, &job->out);
}

SEXP fabint_coefficient_priors(SEXP coefficients, SEXP control) {
  const coefficient_table table = {
      .count = length_of(coefficients, "estimate"),
      .rank = (size_t)Rf_nrows(list_element(coefficients, "rotated_design")),
      .estimate = reals(coefficients, "estimate"),
      .covariance = reals(coefficients, "covariance"),
      .eigenvalues = reals(coefficients, "eigenvalues"),
      .eigenvectors = reals(coefficients, "eigenvectors"),
      .design = reals(coefficients, "design"),
      .rotated_design = reals(coefficients, "rotated_design"),
      .varying_design = reals(coefficients, "varying_design"),
      .columns = Rf_ncols(list_element(coefficients, "design")),
      .robust = flag(coefficients, "robust")};
  const char *names[] = {"centre", "spread", "status", "mixtures", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  coefficient_job job = {table,
                         new_common_columns(result, (R_xlen_t)table.count)};
  if (table.robust)
    job.out.mixtures = (mixture *)new_matrix_element(result, 3, MIXTURE_FIELDS,
                                                     (int)table.count);
  run_tasks_for_r(control, (task_list){(int)table.count,
                                       coefficient_scratch_bytes(&table),
                                       run_coefficient, &job});
  UNPROTECT(1);
  return result;
}
