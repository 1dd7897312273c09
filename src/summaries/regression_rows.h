/* The rows of a regression with terms for each group and slopes that are common
 * to them all.
 *
 * A group's terms are its intercept and perhaps its slope, or else its mean in
 * each stratum of a standard population. As in R/estimate-linearisation.R, a
 * row has the weight w, a basis u of its group's terms and a basis v of the
 * slopes, which together are orthonormal. But v is never formed, since a factor
 * would give it a column for each level. It is
 *   v = B'(x - P'u),
 * where x has the row's measurements and dummies, and so is mostly zero. P has
 * the coefficients of x on the groups' terms. If N has the cross-products of
 * x - P'u, then BB' = S is the inverse of N. */
#ifndef FABINT_REGRESSION_ROWS_H
#define FABINT_REGRESSION_ROWS_H

#include <math.h>
#include <stddef.h>

typedef struct {
  const int *levels; /* by row, from 1 */
  /* The column of the second level. The first has none. */
  size_t first_column;
} factor_column;

typedef struct {
  /* Rows are counted in this order, which has their positions in the data,
   * from 1. It sorts them by cluster, group and stratum. */
  const int *order;
  size_t rows, data_rows;
  size_t groups, strata, width; /* the last counts the columns of u, 1 or 2 */
  /* The codes are in that order, and from 1. If `cluster` is null, each row is
   * one. */
  const int *cluster, *group, *stratum;
  /* These are in the data's order. Without `weight`, each row's is 1. */
  const double *weight, *score, *basis[2];
  /* How many equal clusters each stands for, by its code, if not 1. */
  const double *copies;

  size_t columns, rank; /* of x and of v; both are 0 if there are strata */
  size_t measurements, factor_count;
  const double *measured; /* the first columns of x */
  const factor_column *factors;
  /* P by rows, with one for each term, or null if it is zero. */
  const double *on_terms;
  const double *to_basis, *products; /* B by columns, and N */
} regression_rows;

static inline size_t position_of(const regression_rows *rows, size_t row) {
  return (size_t)rows->order[row] - 1;
}

static inline size_t cluster_at(const regression_rows *rows, size_t row) {
  return rows->cluster ? (size_t)rows->cluster[row] - 1
                       : position_of(rows, row);
}

/* A row's first term, as an index of a table by group. A second term is
 * `groups` entries further on. */
static inline size_t term_at(const regression_rows *rows, size_t row) {
  const size_t stratum = rows->stratum ? (size_t)rows->stratum[row] - 1 : 0;
  return (size_t)rows->group[row] - 1 + stratum * rows->groups;
}

static inline double root_weight_at(const regression_rows *rows, size_t row) {
  return rows->weight ? sqrt(rows->weight[position_of(rows, row)]) : 1;
}

static inline double score_at(const regression_rows *rows, size_t row) {
  return rows->score[position_of(rows, row)];
}

static inline double basis_at(const regression_rows *rows, size_t row,
                              size_t term) {
  return rows->basis[term != 0][position_of(rows, row)];
}

static inline double measured_at(const regression_rows *rows, size_t row,
                                 size_t column) {
  return rows->measured[column * rows->data_rows + position_of(rows, row)];
}

/* The column of a row's level of a factor, or `columns` if it has none. */
static inline size_t dummy_at(const regression_rows *rows, size_t row,
                              size_t factor) {
  const factor_column *own = rows->factors + factor;
  const size_t code = (size_t)own->levels[position_of(rows, row)];
  return code > 1 ? own->first_column + code - 2 : rows->columns;
}

#endif
