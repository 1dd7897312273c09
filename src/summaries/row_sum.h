/* A weighted sum of some rows' (v, u), in the notation of regression_rows.h.
 *
 * It is kept as the sum z of their x, and the sum a of their u. With
 * y = z - P'a, the sum of their v is B' y. The product of two such is y' S y.
 * That needs only look-ups in S and PS, and none for the levels that the rows
 * do not have. */
#ifndef FABINT_ROW_SUM_H
#define FABINT_ROW_SUM_H

#include "linalg/sparse_products.h"
#include "summaries/regression_rows.h"

typedef struct {
  const regression_rows *rows;
  const simd_kernels *kernels;
  size_t first_row, end_row;
  /* The columns that the rows use, and their cells. A cell is a run of rows
   * that have the same terms. */
  size_t used, cells;
  size_t *used_columns, *cell_starts;
  bool *is_used;
  double *by_column, *by_term; /* z, in the used columns only, and a */
  double *solved_columns, *solved_terms; /* Sy, likewise, and PSy */
  double *slopes;                        /* y */
  /* PS by rows; each group's block of PSP'; and S, with spare rows and
   * columns that start_slope_list() fills. */
  double *solved_on_terms, *term_products, *metric;
} row_sum;

/* Set the first two fields, and the rest to zero. Returns false if memory ran
 * out. Call free_row_sum() either way. */
bool prepare_row_sum(row_sum *sum, size_t most_cells);
void free_row_sum(row_sum *sum);

/* Finds S and PS, which solve_sum() and the lists need. */
void prepare_lookups(row_sum *sum, const engine *settings);

/* Chooses the rows, which must be of one cluster. */
void choose_rows(row_sum *sum, size_t first, size_t end);

/* Sums the chosen rows, each times its multiple and the root of its weight. */
void add_up_rows(row_sum *sum, const double *multiples);

/* The transpose of that: gives each row sqrt(w) (x'by_column + u'by_term). */
void spread_over_rows(const row_sum *sum, const double *by_column,
                      const double *by_term, double *values);

/* Gives each row sqrt(w) ((x - P'u)'slopes + u'a), for the sum's a. */
void fit_rows(row_sum *sum, const double *slopes, double *values);

/* Makes the sum one of no rows, whose slopes' part is this vector. */
void set_from_basis(row_sum *sum, const double *slopes);

/* Finds Sy and PSy, and returns the squared length of the slopes' part. */
double solve_sum(row_sum *sum);

/* Finds y, in all the columns. */
const double *full_slopes(row_sum *sum);

/* The slopes' part of the sum, in the orthonormal basis. */
void write_in_basis(row_sum *sum, double *slopes);

/* Starts a list for the vectors of one group. Its leading columns are those of
 * x and the group's rows of P, so the sums of that group's rows stay sparse. */
void start_slope_list(row_sum *sum, size_t group, vector_list *list);
size_t leading_columns(const regression_rows *rows);

/* Begins a vector of that list with the slopes' part of the sum, and makes room
 * for `more` entries. Returns false if memory ran out. */
bool list_slopes(row_sum *sum, size_t group, size_t more, vector_list *list);

#endif
