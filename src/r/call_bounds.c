/* Entry points for the procedure of R/family-bounds.R. */
#include "intervals/bound_interval.h"
#include "r/glue.h"
#include <math.h>

typedef struct {
  SEXP procedure;
  size_t rows;
  bool wants_ends;
  double *value;
  int *status;
} bound_job;

static double field(const bound_job *job, const char *name, size_t i) {
  return recycled_at(recycled_element(job->procedure, name), i);
}

static bounded_target target_of(SEXP procedure) {
  if (flag(procedure, "is_difference")) return BOUNDED_DIFFERENCE;
  if (flag(procedure, "is_ratio")) return BOUNDED_RATIO;
  return flag(procedure, "is_proportion") ? BOUNDED_PROPORTION : BOUNDED_RATE;
}

static bounded_group group_at(const bound_job *job, size_t i) {
  const double spread = field(job, "spread", i);
  const mixture *robust =
      isfinite(spread) ? (const mixture *)reals(job->procedure, "mixtures") +
                             integers(job->procedure, "fold")[i] - 1
                       : NULL;
  const bounded_target target = target_of(job->procedure);
  return (bounded_group){
      target,
      {field(job, "events", i), field(job, "upper_events", i)},
      {field(job, "size", i), field(job, "upper_size", i)},
      field(job, "df", i),
      field(job, "full_df", i),
      Rf_isNull(list_element(job->procedure, "skewness"))
          ? 0
          : field(job, "skewness", i),
      {field(job, "centre", i), spread, field(job, "noise", i), INFINITY,
       SPENDING_Z, robust},
      target >= BOUNDED_DIFFERENCE && !flag(job->procedure, "is_standard")};
}

static fab_status answer_row(const bound_job *job, model *test, size_t i) {
  const bounded_group data = group_at(job, i);
  const double argument = field(job, "argument", i);
  double *first = job->value + i;
  const bool is_risk =
      data.target == BOUNDED_PROPORTION || data.target == BOUNDED_DIFFERENCE;
  *first = !job->wants_ends ? 1 : data.target == BOUNDED_DIFFERENCE ? -1 : 0;
  if (job->wants_ends) first[job->rows] = is_risk ? 1 : INFINITY;
  if (!(data.size[1] > 0 && data.df > 0)) return STATUS_OK;
  if (!job->wants_ends) return bound_pvalue(test, &data, argument, first);
  const fab_status status = bound_end(test, &data, -1, argument, first);
  return status == STATUS_OK
             ? bound_end(test, &data, 1, argument, first + job->rows)
             : status;
}

static bool answer_rows(const engine *settings, void *context) {
  const bound_job *job = context;
  model *test = (model *)R_alloc(1, sizeof(model));
  model_init(test, settings->kernels);
  for (size_t i = 0; i < job->rows; i++) {
    if (settings->should_stop((double)i / (double)job->rows, settings->context))
      break;
    job->status[i] = (int)answer_row(job, test, i);
  }
  return true;
}

static SEXP apply_bounds(SEXP procedure, SEXP control, bool wants_ends) {
  bound_job job = {.procedure = procedure,
                   .rows =
                       (size_t)Rf_asInteger(list_element(procedure, "rows")),
                   .wants_ends = wants_ends};
  SEXP result = PROTECT(
      new_row_result(job.rows, wants_ends ? 2 : 1, &job.value, &job.status));
  with_engine(control, answer_rows, &job);
  UNPROTECT(1);
  return result;
}

SEXP fabint_bound_intervals(SEXP procedure, SEXP control) {
  return apply_bounds(procedure, control, true);
}

SEXP fabint_bound_pvalues(SEXP procedure, SEXP control) {
  return apply_bounds(procedure, control, false);
}
