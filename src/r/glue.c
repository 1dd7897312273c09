/* Reads and builds R lists, and runs the engine so that R can interrupt it. */
#include "r/glue.h"
#include "runtime/pages.h"
#include <setjmp.h>
#include <string.h>
#include <time.h>

SEXP list_element(SEXP list, const char *name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  const R_xlen_t length = Rf_xlength(names);
  for (R_xlen_t i = 0; i < length; i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0)
      return VECTOR_ELT(list, i);
  }
  return R_NilValue;
}

double *reals(SEXP list, const char *name) {
  return REAL(list_element(list, name));
}

const int *integers(SEXP list, const char *name) {
  SEXP column = list_element(list, name);
  return Rf_isNull(column) ? NULL : INTEGER(column);
}

size_t length_of(SEXP list, const char *name) {
  return (size_t)Rf_xlength(list_element(list, name));
}

bool flag(SEXP list, const char *name) {
  return Rf_asLogical(list_element(list, name)) == TRUE;
}

fold_plan fold_plan_in(SEXP scheme) {
  return (fold_plan){.count = length_of(scheme, "informs"),
                     .informs = integers(scheme, "informs"),
                     .leaves_out = length_of(scheme, "fold") > 0,
                     .fold = integers(scheme, "fold"),
                     .folds = Rf_asInteger(list_element(scheme, "folds")),
                     .design = reals(scheme, "design"),
                     .columns = Rf_ncols(list_element(scheme, "design")),
                     .has_intercept = flag(scheme, "has_intercept")};
}

recycled recycled_element(SEXP list, const char *name) {
  SEXP column = list_element(list, name);
  return (recycled){REAL(column), Rf_xlength(column) > 1};
}

double *new_real_element(SEXP list, int index, R_xlen_t length) {
  return with_all_pages(
      REAL(SET_VECTOR_ELT(list, index, Rf_allocVector(REALSXP, length))),
      (size_t)length * sizeof(double));
}

int *new_integer_element(SEXP list, int index, R_xlen_t length) {
  return with_all_pages(
      INTEGER(SET_VECTOR_ELT(list, index, Rf_allocVector(INTSXP, length))),
      (size_t)length * sizeof(int));
}

double *new_matrix_element(SEXP list, int index, int rows, int columns) {
  return REAL(
      SET_VECTOR_ELT(list, index, Rf_allocMatrix(REALSXP, rows, columns)));
}

SEXP new_row_result(size_t rows, int columns, double **value, int **status) {
  const char *names[] = {"value", "status", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  *value = new_real_element(result, 0, (R_xlen_t)rows * columns);
  *status = new_integer_element(result, 1, (R_xlen_t)rows);
  UNPROTECT(1);
  return result;
}

static int count_simd_paths(void) {
  int count = 1;
  while (simd_path(count))
    count++;
  return count;
}

SEXP fabint_simd_paths(void) {
  const int count = count_simd_paths();
  SEXP names = PROTECT(Rf_allocVector(STRSXP, count));
  for (int i = 0; i < count; i++)
    SET_STRING_ELT(names, i, Rf_mkChar(simd_path(i)->name));
  UNPROTECT(1);
  return names;
}

static const simd_kernels *chosen_kernels(SEXP control) {
  SEXP path = list_element(control, "simd");
  return simd_path((Rf_isNull(path) ? count_simd_paths() : Rf_asInteger(path)) -
                   1);
}

typedef struct {
  SEXP progress, token;
  double share_done;
  time_t last_report;
  bool unwinding;
  jmp_buf escape;
} watch;

static SEXP visit_r(void *context) {
  watch *state = context;
  R_CheckUserInterrupt();
  if (!Rf_isNull(state->progress) && time(NULL) != state->last_report) {
    state->last_report = time(NULL);
    SEXP share = PROTECT(Rf_ScalarReal(state->share_done));
    Rf_eval(PROTECT(Rf_lang2(state->progress, share)), R_BaseEnv);
    UNPROTECT(2);
  }
  return R_NilValue;
}

static void hold_jump(void *context, Rboolean jumping) {
  if (jumping) longjmp(((watch *)context)->escape, 1);
}

static bool should_stop(double share_done, void *context) {
  watch *state = context;
  if (state->unwinding) return true;
  state->share_done = share_done;
  if (setjmp(state->escape)) {
    state->unwinding = true;
    return true;
  }
  R_UnwindProtect(visit_r, state, hold_jump, state, state->token);
  return false;
}

void with_engine(SEXP control, engine_job job, void *context) {
  watch state = {.progress = list_element(control, "progress"),
                 .token = PROTECT(R_MakeUnwindCont()),
                 .last_report = time(NULL)};
  const engine settings = {chosen_kernels(control),
                           Rf_asInteger(list_element(control, "threads")),
                           should_stop, &state};
  const bool had_memory = job(&settings, context);
  if (state.unwinding) R_ContinueUnwind(state.token);
  if (!had_memory)
    Rf_eval(PROTECT(Rf_lang1(list_element(control, "out_of_memory"))),
            R_BaseEnv);
  UNPROTECT(had_memory ? 1 : 2);
}

static bool run_list(const engine *settings, void *tasks) {
  return run_tasks(settings, *(task_list *)tasks);
}

void run_tasks_for_r(SEXP control, task_list tasks) {
  with_engine(control, run_list, &tasks);
}
