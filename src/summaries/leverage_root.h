/* The two vectors that the sandwich needs of a cluster, for the table of
 * leverage.h. Each leaves its slopes' part in the table's `sum`. */
#ifndef FABINT_LEVERAGE_ROOT_H
#define FABINT_LEVERAGE_ROOT_H

#include "summaries/leverage.h"

/* Finds (I - M)^(-1/2) s, for the cluster's scores s. Returns its part in the
 * terms of the cells. */
const double *adjust_scores(leverage_table *table, size_t cluster);

/* The contrast c of one group's estimate. */
typedef struct {
  size_t group;
  const double *terms; /* a table by group, of which the group's row counts */
  /* The negative of its slopes' part, and B times that. */
  const double *coupling, *column_coupling;
} group_contrast;

/* For t = (I - M)^(-1/2) Mc. */
typedef struct {
  double variance, lost; /* the parts of c'Mc outside and in the null space */
  double taken, moved;   /* |t|^2, and that of its slopes' part */
  const double *terms;   /* its part in the terms of the range's cells */
} cluster_part;

cluster_part adjust_contrast(const cell_range *range,
                             const group_contrast *contrast);

#endif
