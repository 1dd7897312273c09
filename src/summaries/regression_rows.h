/* The rows of a regression with terms for each group and slopes that are common
 * to them all.
 *
 * As in R/estimate-linearisation.R, a row has the weight w, its group's own
 * terms u and the slopes' terms v, which together are orthonormal. But v is
 * never formed, since a factor would give it a column for each level. It is
 *   v = B'(x - P'u),
 * where x has the row's measurements and dummies, and so is mostly zero. P has
 * the coefficients of x on the groups' terms. If N has the cross-products of
 * x - P'u, then BB' = S is the inverse of N. */
#ifndef FABINT_REGRESSION_ROWS_H
#define FABINT_REGRESSION_ROWS_H

#include <stddef.h>

typedef struct {
  size_t rows, groups, strata;
  size_t width; /* the columns of u, 1 or 2 */
  /* The rows are sorted by cluster, group and stratum, whose codes are from 1.
   * If `cluster` is null, each row is one. */
  const int *cluster, *group, *stratum;
  /* By row. A cluster stands for as many equal ones as its first row's
   * `copies`. Either of the first two is null if it is always 1. */
  const double *root_weight, *copies, *score, *basis;

  size_t columns, rank; /* of x and of v; both are 0 if there are strata */
  size_t measurements, factors;
  /* For each row in turn, its measurements, which are the first columns of x.
   * Then for each factor the column of its level, from 1, or 0 for none. */
  const double *measured;
  const int *dummy;
  /* P has a row for each term, and is null if it is zero. All are by rows. */
  const double *on_terms, *to_basis, *products, *inverse; /* P, B, N and S */
} regression_rows;

/* A row's first term, as an index of a table by group. A second term is
 * `groups` places further on. */
static inline size_t term_at(const regression_rows *rows, size_t row) {
  const size_t stratum = rows->stratum ? (size_t)rows->stratum[row] - 1 : 0;
  return (size_t)rows->group[row] - 1 + stratum * rows->groups;
}

static inline double root_weight_at(const regression_rows *rows, size_t row) {
  return rows->root_weight ? rows->root_weight[row] : 1;
}

#endif
