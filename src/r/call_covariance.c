/* Entry points that prepare the covariance of correlated estimates. */
#include "linalg/eigen.h"
#include "linalg/qr_covariance.h"
#include "r/glue.h"
#include "summaries/cell_products.h"

typedef struct {
  covariance_root root;
  const double *triangle;
  size_t stride;
  double *covariance;
} covariance_job;

static covariance_root root_in(SEXP list) {
  SEXP direction = list_element(list, "direction");
  return (covariance_root){
      (size_t)Rf_nrows(direction), (size_t)Rf_ncols(direction),
      INTEGER(list_element(list, "place")), reals(list, "se"), REAL(direction)};
}

static void run_root_column(const worker *self, int own, void *context) {
  const covariance_job *job = context;
  solve_root_column(self->kernels, job->triangle, job->stride, &job->root,
                    (size_t)own);
}

SEXP fabint_covariance_root(SEXP qr, SEXP place, SEXP control) {
  const char *names[] = {"place", "se", "direction", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const int count = Rf_length(SET_VECTOR_ELT(result, 0, place));
  new_real_element(result, 1, count);
  new_matrix_element(result, 2, Rf_asInteger(list_element(qr, "rank")), count);
  SEXP triangle = list_element(qr, "qr");
  covariance_job job = {.root = root_in(result),
                        .triangle = REAL(triangle),
                        .stride = (size_t)Rf_nrows(triangle)};
  run_tasks_for_r(control, (task_list){count, 0, run_root_column, &job});
  UNPROTECT(1);
  return result;
}

static void run_covariance_column(const worker *self, int own, void *context) {
  const covariance_job *job = context;
  covariance_column(self->kernels, &job->root, (size_t)own, job->covariance);
}

SEXP fabint_covariance_from_root(SEXP root, SEXP control) {
  covariance_job job = {.root = root_in(root)};
  const int n = (int)job.root.count;
  SEXP covariance = PROTECT(Rf_allocMatrix(REALSXP, n, n));
  job.covariance = REAL(covariance);
  run_tasks_for_r(control, (task_list){n, 0, run_covariance_column, &job});
  UNPROTECT(1);
  return covariance;
}

static bool run_eigen(const engine *settings, void *problem) {
  return solve_eigen(settings, problem);
}

/* Returns NULL if the decomposition fails. */
SEXP fabint_covariance_axes(SEXP covariance, SEXP control) {
  const char *names[] = {"eigenvalues", "eigenvectors", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const int n = Rf_nrows(covariance);
  eigen_problem problem = {.order = n, .matrix = REAL(covariance)};
  problem.values = new_real_element(result, 0, n);
  problem.vectors = new_matrix_element(result, 1, n, n);
  with_engine(control, run_eigen, &problem);
  UNPROTECT(1);
  return problem.converged ? result : R_NilValue;
}

typedef struct {
  cell_table table;
  double *products;
} product_job;

static void run_products(const worker *self, int task, void *context) {
  (void)task;
  const product_job *job = context;
  sum_cell_products(self, &job->table, job->products);
}

SEXP fabint_cell_products(SEXP cells, SEXP control) {
  const int groups = Rf_asInteger(list_element(cells, "count"));
  SEXP products = PROTECT(Rf_allocMatrix(REALSXP, groups, groups));
  product_job job = {{length_of(cells, "value"), (size_t)groups,
                      integers(cells, "cluster"), integers(cells, "group"),
                      reals(cells, "value")},
                     REAL(products)};
  run_tasks_for_r(control, (task_list){1, 0, run_products, &job});
  UNPROTECT(1);
  return products;
}
