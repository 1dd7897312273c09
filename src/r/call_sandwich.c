/* The entry point for the bias-reduced sandwich. R/sampling-sandwich.R makes
 * its argument, and summaries/sandwich.h describes its result. */
#include "r/glue.h"
#include "summaries/sandwich.h"
#include <string.h>

static bool run_sandwich(const engine *settings, void *context) {
  sandwich *problem = context;
  leverage_table *table = &problem->table;
  table->settings = settings;
  const bool had_memory = find_leverages(table) &&
                          (table->stopped || find_sandwich_errors(problem)) &&
                          (table->stopped || find_sandwich_df(problem));
  free_leverages(table);
  return had_memory;
}

static double *cleared(double *values, size_t count) {
  return count > 0 ? memset(values, 0, count * sizeof *values) : values;
}

SEXP fabint_sandwich(SEXP list, SEXP control) {
  const char *names[] = {
      "cluster",     "group", "error", "slope_scores", "shared", "clusters",
      "uncancelled", "lone",  "df",    "lost",         ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names)),
       contrast = list_element(list, "contrast");
  const int groups = Rf_nrows(contrast),
            width = Rf_ncols(list_element(list, "basis")),
            slopes = Rf_ncols(list_element(list, "coupling"));
  const regression_rows rows = {
      .rows = length_of(list, "place"),
      .slope_rows = (size_t)Rf_nrows(list_element(list, "slope_basis")),
      .groups = (size_t)groups,
      .strata = (size_t)(Rf_ncols(contrast) / width),
      .width = (size_t)width,
      .slopes = (size_t)slopes,
      .order = integers(list, "order"),
      .cluster = integers(list, "cluster"),
      .group = integers(list, "place"),
      .stratum = integers(list, "stratum"),
      .weight = reals(list, "weight"),
      .score = reals(list, "score"),
      .basis = reals(list, "basis"),
      .slope_basis = reals(list, "slope_basis")};
  sandwich problem = {.table = count_leverages(&rows),
                      .contrast = REAL(contrast),
                      .coupling = reals(list, "coupling")};
  const R_xlen_t cells = (R_xlen_t)problem.table.cell_count;
  problem.cell_cluster = new_integer_element(result, 0, cells);
  problem.cell_group = new_integer_element(result, 1, cells);
  problem.error = new_real_element(result, 2, cells);
  problem.slope_scores =
      new_matrix_element(result, 3, (int)problem.table.cluster_count, slopes);
  problem.shared = cleared(new_matrix_element(result, 4, groups, slopes),
                           rows.groups * rows.slopes);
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
