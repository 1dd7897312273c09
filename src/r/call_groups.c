/* Entry points that work on each group's rows together. Each takes a list of
 * `columns`, their `codes` and the number of `groups`, or the `values` and
 * `before` that gathering those gave. */
#include "r/glue.h"
#include "runtime/pages.h"
#include "summaries/group_fits.h"
#include "summaries/group_lines.h"
#include <math.h>

enum { GROUPS_PER_TASK = 2048 };

typedef struct group_job group_job;

struct group_job {
  gathered_rows rows;
  void (*each)(const worker *self, const group_job *job, size_t group);
  const double *in[3];
  double *out[3];
  group_lines lines;
};

typedef struct {
  row_columns given;
  int *starts, *before;
  double *values;
} gather_request;

static bool gather(const engine *settings, void *context) {
  const gather_request *request = context;
  return gather_by_group(settings, &request->given, request->starts,
                         request->before, request->values);
}

/* Puts `before` in element 0 of the result, and if they are to be kept, the
 * values in element 1. */
static group_job gathered(SEXP list, SEXP control, SEXP result, bool keep) {
  SEXP columns = list_element(list, "columns");
  const size_t count = (size_t)Rf_xlength(columns),
               groups = (size_t)Rf_asInteger(list_element(list, "groups"));
  const double **column = (const double **)R_alloc(count, sizeof *column);
  for (size_t j = 0; j < count; j++)
    column[j] = REAL(VECTOR_ELT(columns, (R_xlen_t)j));
  const size_t stretches = count_stretches(groups);
  gather_request request = {
      {length_of(list, "codes"), groups, count, column,
       integers(list, "codes")},
      (int *)R_alloc(stretches + 1, sizeof(int)),
      new_integer_element(result, 0, (R_xlen_t)groups + 1),
      NULL};
  count_by_stretch(&request.given, request.starts);
  const size_t cells = count * (size_t)request.starts[stretches];
  request.values = keep ? new_real_element(result, 1, (R_xlen_t)cells)
                        : with_large_pages(R_alloc(cells + 1, sizeof(double)),
                                           cells * sizeof(double));
  with_engine(control, gather, &request);
  return (group_job){.rows = {groups, count, request.before, request.values}};
}

static gathered_rows gathered_in(SEXP list) {
  const size_t groups = length_of(list, "before") - 1;
  return (gathered_rows){groups, length_of(list, "means") / groups,
                         integers(list, "before"), reals(list, "values")};
}

static void run_groups(const worker *self, int task, void *context) {
  const group_job *job = context;
  const size_t first = (size_t)task * GROUPS_PER_TASK;
  for (size_t i = first; i < first + GROUPS_PER_TASK && i < job->rows.groups;
       i++) {
    job->each(self, job, i);
    if (group_size(&job->rows, i) > CELLS_PER_STOP_CHECK &&
        worker_stopped(self))
      return;
  }
}

static void for_each_group(SEXP control, group_job *job, size_t scratch_bytes) {
  const size_t tasks =
      (job->rows.groups + GROUPS_PER_TASK - 1) / GROUPS_PER_TASK;
  run_tasks_for_r(control,
                  (task_list){(int)tasks, scratch_bytes, run_groups, job});
}

static size_t largest_size(const gathered_rows *rows) {
  size_t largest = 0;
  for (size_t i = 0; i < rows->groups; i++)
    largest = group_size(rows, i) > largest ? group_size(rows, i) : largest;
  return largest;
}

/* Gives the job a vector by group for each of these elements of the result. */
static void add_outputs(group_job *job, SEXP result, int first, int count) {
  for (int j = 0; j < count; j++)
    job->out[j] =
        new_real_element(result, first + j, (R_xlen_t)job->rows.groups);
}

static void sort_each(const worker *self, const group_job *job, size_t group) {
  (void)self;
  sort_group(&job->rows, group);
}

SEXP fabint_sorted_groups(SEXP list, SEXP control) {
  const char *names[] = {"before", "values", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  group_job job = gathered(list, control, result, true);
  job.each = sort_each;
  for_each_group(control, &job, 0);
  UNPROTECT(1);
  return result;
}

static SEXP new_lines(size_t groups, group_lines *out) {
  const char *names[] = {"n",      "slope",  "sd", "df", "root_sum_of_squares",
                         "x_mean", "y_mean", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const R_xlen_t count = (R_xlen_t)groups;
  *out = (group_lines){
      new_integer_element(result, 0, count), new_real_element(result, 1, count),
      new_real_element(result, 2, count),    new_real_element(result, 3, count),
      new_real_element(result, 4, count),    new_real_element(result, 5, count),
      new_real_element(result, 6, count)};
  UNPROTECT(1);
  return result;
}

typedef struct {
  grouped_rows rows;
  group_lines out;
} line_request;

static bool find_lines(const engine *settings, void *context) {
  const line_request *request = context;
  return quick_lines(settings, &request->rows, request->out);
}

SEXP fabint_quick_lines(SEXP list, SEXP control) {
  SEXP columns = list_element(list, "columns");
  line_request request = {
      .rows = {length_of(list, "codes"),
               (size_t)Rf_asInteger(list_element(list, "groups")),
               REAL(VECTOR_ELT(columns, 0)), integers(list, "codes"),
               REAL(VECTOR_ELT(columns, 1))}};
  SEXP result = PROTECT(new_lines(request.rows.groups, &request.out));
  with_engine(control, find_lines, &request);
  UNPROTECT(1);
  return result;
}

static void line_each(const worker *self, const group_job *job, size_t group) {
  (void)self;
  careful_line(&job->rows, group, job->lines);
}

SEXP fabint_careful_lines(SEXP list, SEXP control) {
  SEXP holder = PROTECT(Rf_allocVector(VECSXP, 1));
  group_job job = gathered(list, control, holder, false);
  job.each = line_each;
  SEXP result = PROTECT(new_lines(job.rows.groups, &job.lines));
  for_each_group(control, &job, 0);
  UNPROTECT(2);
  return result;
}

static void jackknife_each(const worker *self, const group_job *job,
                           size_t group) {
  const group_jackknife own =
      jackknife_in_group(&job->rows, group, job->in[0][group],
                         job->in[1][group], job->in[2], self->scratch);
  const double fields[] = {own.clusters, own.se, own.kish};
  for (int j = 0; j < 3; j++)
    job->out[j][group] = fields[j];
}

/* Whether the clusters rise from each group to the next, so that none is
 * shared.
 */
static bool are_nested(const group_job *job) {
  double last = -INFINITY;
  for (size_t i = 0; i < job->rows.groups; i++) {
    const size_t clusters = (size_t)job->out[0][i];
    if (clusters == 0) continue;
    const double *row = group_start(&job->rows, i);
    if (row[0] <= last) return false;
    last = row[(clusters - 1) * job->rows.columns];
  }
  return true;
}

/* Unless they plainly nest, also gives each cell's `cluster` and `error`, in
 * the order of the groups. */
SEXP fabint_jackknife(SEXP list, SEXP control) {
  const char *names[] = {"before",  "clusters", "se", "kish",
                         "cluster", "error",    ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  group_job job = gathered(list, control, result, false);
  job.each = jackknife_each;
  job.in[0] = reals(list, "estimate");
  job.in[1] = reals(list, "unit");
  job.in[2] = reals(list, "log_quantiles");
  add_outputs(&job, result, 1, 3);
  for_each_group(control, &job, largest_size(&job.rows) * sizeof(double));
  if (are_nested(&job)) {
    UNPROTECT(1);
    return result;
  }
  size_t cells = 0;
  for (size_t i = 0; i < job.rows.groups; i++)
    cells += (size_t)job.out[0][i];
  double *cluster = new_real_element(result, 4, (R_xlen_t)cells),
         *error = new_real_element(result, 5, (R_xlen_t)cells);
  for (size_t i = 0; i < job.rows.groups; i++) {
    const double *row = group_start(&job.rows, i);
    for (size_t c = 0; c < (size_t)job.out[0][i]; c++) {
      *cluster++ = row[c * job.rows.columns];
      *error++ = row[c * job.rows.columns + 1];
    }
  }
  UNPROTECT(1);
  return result;
}

static void means_each(const worker *self, const group_job *job, size_t group) {
  (void)self;
  for (size_t j = 0; j < job->rows.columns; j++)
    job->out[0][j * job->rows.groups + group] =
        mean_in_group(&job->rows, group, j);
}

/* The rows by group, and their `means`, with a row for each group. */
SEXP fabint_gathered_means(SEXP list, SEXP control) {
  const char *names[] = {"before", "values", "means", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  group_job job = gathered(list, control, result, true);
  job.each = means_each;
  job.out[0] = new_matrix_element(result, 2, (int)job.rows.groups,
                                  (int)job.rows.columns);
  for_each_group(control, &job, 0);
  UNPROTECT(1);
  return result;
}

static void residuals_each(const worker *self, const group_job *job,
                           size_t group) {
  const group_shape shape = shape_of_residuals(&job->rows, group, job->in[0],
                                               job->in[1], self->scratch);
  job->out[0][group] = shape.sd;
  job->out[1][group] = shape.cubes;
}

/* The `sd` and `skew` of the rows less their groups' means, times the `weights`
 * of the columns. Each group has `n` rows. */
SEXP fabint_residual_moments(SEXP list, SEXP control) {
  const char *names[] = {"sd", "cubes", "skew", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  group_job job = {.rows = gathered_in(list),
                   .each = residuals_each,
                   .in = {reals(list, "means"), reals(list, "weights")}};
  add_outputs(&job, result, 0, 2);
  for_each_group(control, &job, largest_size(&job.rows) * sizeof(double));
  measure_skew((group_summaries){INTEGER(list_element(list, "n")), NULL,
                                 job.out[0], job.out[1]},
               job.rows.groups, new_real_element(result, 2, SKEW_MEASURES));
  UNPROTECT(1);
  return result;
}

/* So many triangles, whatever the threads, give the same bits. */
enum { TRIANGLES = 4 };

typedef struct {
  gathered_rows rows;
  centred_groups groups;
  double *triangles;
} triangle_job;

static void run_triangle(const worker *self, int task, void *context) {
  const triangle_job *job = context;
  centred_groups own = job->groups;
  own.first = job->rows.groups * (size_t)task / TRIANGLES;
  own.end = job->rows.groups * (size_t)(task + 1) / TRIANGLES;
  triangle_of_groups(self, &job->rows, own,
                     job->triangles +
                         (size_t)task * job->rows.columns * job->rows.columns);
}

/* Triangles, one after another, with the cross-products of the groups that are
 * `wanted`, about their means. */
SEXP fabint_within_triangles(SEXP list, SEXP control) {
  triangle_job job = {gathered_in(list),
                      {0, 0, LOGICAL(list_element(list, "wanted")),
                       reals(list, "means"), reals(list, "scale")},
                      NULL};
  const size_t columns = job.rows.columns;
  SEXP triangles = PROTECT(
      Rf_allocVector(REALSXP, (R_xlen_t)(TRIANGLES * columns * columns)));
  job.triangles = REAL(triangles);
  run_tasks_for_r(
      control, (task_list){TRIANGLES, TRIANGLE_BLOCK * columns * sizeof(double),
                           run_triangle, &job});
  UNPROTECT(1);
  return triangles;
}
