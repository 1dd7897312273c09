/* The bias-reduced sandwich (CR2) of Bell and McCaffrey (2002), for whole
 * clusters, and its Satterthwaite degrees of freedom.
 *
 * A group's estimate is c'b, where b has the coefficients of (v, u) in
 * regression_rows.h. The slopes' part of c is minus the `coupling`, and the
 * rest is the `contrast`. If cluster k has the leverage M and the scores s, its
 * part of the error is e[k] = c'(I - M)^(-1/2) s, and the variance is the sum
 * of e[k]^2. Under the working model the e[k] have the covariance G, with G[k,
 * k] = c'Mc,    G[k, l] = -t[k]'t[l],    t[k] = (I - M)^(-1/2) Mc, and the
 * degrees of freedom are trace(G)^2 / trace(G^2). */
#ifndef FABINT_SANDWICH_H
#define FABINT_SANDWICH_H

#include "summaries/leverage_root.h"

/* sandwich_df.c leaves out small parts. These keep the error of the degrees of
 * freedom under 2%. */
#define SHARE_OF_OTHER_TERMS 4e-3
#define SHARE_OF_OTHER_CLUSTERS 1e-2
/* Other groups' clusters of less reach are never counted, which limits their
 * number. Together they move 1 / df by under twice this. */
#define LEAST_REACH 1e-4

/* The results must be set to zero before the search. */
typedef struct {
  leverage_table table;
  const double *contrast; /* by columns, with a row for each group */
  /* For each group in turn, its coupling, and B times that. */
  const double *coupling, *column_coupling;

  /* Found for each cell: its codes from 1, and its own terms' part of e[k],
   * times the root of the cluster's copies. */
  int *cell_cluster, *cell_group;
  double *error;
  /* Let the slopes' part of (I - M)^(-1/2) s be B' y. These are the sums over
   * clusters of yy' and, for each group in turn, of y times its `error`. */
  double *slope_squares, *shared;
  /* For each group: its number of clusters; its variance if no scores cancelled
   * within cells; and whether its own clusters cannot give its error, as when
   * one of them fixes a term. */
  double *clusters, *uncancelled;
  int *lone;
  /* The degrees of freedom, and the share of |c|^2 that is in the null space of
   * some I - M, and so is missing from the variance. */
  double *df, *lost;
} sandwich;

/* Both return false if memory ran out. The table must have been found. */
bool find_sandwich_errors(sandwich *problem);
bool find_sandwich_df(sandwich *problem);

#endif
