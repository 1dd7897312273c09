/* The entry point for the bias-reduced sandwich. R/sampling-sandwich.R makes
 * its argument, and summaries/sandwich.h describes its result. */
#include "r/glue.h"
#include "summaries/sandwich.h"
#include <string.h>

static bool run_sandwich(const engine *settings, void *context) {
  sandwich *problem = context;
  leverage_table *table = &problem->table;
  table->settings = settings;
  const bool had_memory =
      find_leverages(table) &&
      (table->stopped || find_sandwich_errors(problem)) &&
      (table->stopped || !table->is_corrected || find_sandwich_df(problem));
  free_leverages(table);
  return had_memory;
}

static double *cleared(double *values, size_t count) {
  return count > 0 ? memset(values, 0, count * sizeof *values) : values;
}

static const double *optional_reals(SEXP list, const char *name) {
  return length_of(list, name) > 0 ? reals(list, name) : NULL;
}

/* The number of columns of a matrix, or 0 if it is absent. */
static size_t width_of(SEXP list, const char *name) {
  return length_of(list, name) > 0 ? (size_t)Rf_ncols(list_element(list, name))
                                   : 0;
}

static const factor_column *factors_in(SEXP list) {
  const size_t count = length_of(list, "codes");
  factor_column *factors = (factor_column *)R_alloc(count + 1, sizeof *factors);
  for (size_t j = 0; j < count; j++)
    factors[j] = (factor_column){
        INTEGER(VECTOR_ELT(list_element(list, "codes"), (R_xlen_t)j)),
        (size_t)*INTEGER(
            VECTOR_ELT(list_element(list, "dummies"), (R_xlen_t)j)) -
            1};
  return factors;
}

static regression_rows rows_in(SEXP list) {
  SEXP contrast = list_element(list, "contrast"),
       basis = list_element(list, "basis");
  const int width = Rf_length(basis);
  return (regression_rows){
      .order = integers(list, "order"),
      .rows = length_of(list, "order"),
      .data_rows = length_of(list, "score"),
      .groups = (size_t)Rf_nrows(contrast),
      .strata = (size_t)(Rf_ncols(contrast) / width),
      .width = (size_t)width,
      .cluster = integers(list, "cluster"),
      .group = integers(list, "place"),
      .stratum = integers(list, "stratum"),
      .weight = optional_reals(list, "weight"),
      .score = reals(list, "score"),
      .basis = {REAL(VECTOR_ELT(basis, 0)), REAL(VECTOR_ELT(basis, width - 1))},
      .copies = optional_reals(list, "copies"),
      .columns = width_of(list, "products"),
      .rank = width_of(list, "inverse"),
      .measurements = width_of(list, "adjusters"),
      .factor_count = length_of(list, "codes"),
      .measured = optional_reals(list, "adjusters"),
      .factors = factors_in(list),
      .on_terms = optional_reals(list, "on_terms"),
      .to_basis = optional_reals(list, "inverse"),
      .products = optional_reals(list, "products")};
}

SEXP fabint_sandwich(SEXP list, SEXP control) {
  const char *names[] = {
      "cluster",     "group", "error", "slope_squares", "shared", "clusters",
      "uncancelled", "lone",  "df",    "lost",          ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const regression_rows rows = rows_in(list);
  const int groups = (int)rows.groups, columns = (int)rows.columns;
  sandwich problem = {.table = count_leverages(&rows, flag(list, "corrected")),
                      .contrast = reals(list, "contrast"),
                      .coupling = optional_reals(list, "coupling"),
                      .column_coupling =
                          optional_reals(list, "column_coupling")};
  const R_xlen_t cells = (R_xlen_t)problem.table.cell_count;
  problem.cell_cluster = new_integer_element(result, 0, cells);
  problem.cell_group = new_integer_element(result, 1, cells);
  problem.error = new_real_element(result, 2, cells);
  problem.slope_squares =
      cleared(new_matrix_element(result, 3, columns, columns),
              rows.columns * rows.columns);
  problem.shared = cleared(new_matrix_element(result, 4, columns, groups),
                           rows.groups * rows.columns);
  problem.clusters = cleared(new_real_element(result, 5, groups), rows.groups);
  problem.uncancelled =
      cleared(new_real_element(result, 6, groups), rows.groups);
  problem.lone = memset(new_integer_element(result, 7, groups), 0,
                        rows.groups * sizeof(int));
  problem.df = cleared(new_real_element(result, 8, groups), rows.groups);
  problem.lost = cleared(new_real_element(result, 9, groups), rows.groups);
  with_engine(control, run_sandwich, &problem);
  UNPROTECT(1);
  return result;
}
