/* Laws P(k) = c(k) exp(k eta) / Z(eta) that are given by the ratios c(k + 1) /
 * c(k), for outcomes from 0 to `size`. There are two.
 *
 * For a sum of trials (trial_sum.h), `ratios` is as in ratio_table.h. If it is
 * null, the law is the noncentral hypergeometric one of a 2 x 2 table given its
 * margins. The table's diagonal is k and k + first, and its other cells are
 * size - k and size - k + second, so
 *   c(k + 1) / c(k) = (size - k) (size - k + second) /
 *                     ((k + 1) (k + 1 + first)).
 *
 * There is no conjugate prior. The package's own choice is a normal body and a
 * Cauchy tail for eta, each on an even grid of nodes. Then
 *   g(k) = log(sum over nodes of weight exp(k eta) / Z(eta))
 * is convex, as intervals/count_ordering.h requires. */
#ifndef FABINT_RATIO_LAW_H
#define FABINT_RATIO_LAW_H

#include "laws/count_law.h"
#include <stddef.h>

enum { NODES_REMEMBERED = 256 };

/* A cached node. `mode` is the law's mode at the node's eta, and log_term =
 * log(weight / Z(eta)) + mode * eta. */
typedef struct {
  double index, mode, log_term;
} prior_node;

/* A cache for one group. It changes no answer beyond rounding. */
struct ratio_memory {
  double anchor; /* the last outcome whose log c was found */
  double log_c;  /* that, less the first anchor's */
  double from;   /* the outcome whose g is known, or NaN */
  prior_parts g;
  prior_node node[2][NODES_REMEMBERED];
};

void ratio_memory_init(ratio_memory *memory, double outcome);

typedef struct {
  double mean, variance;
} count_moments;

count_moments ratio_moments(count_model counts, double odds);

#endif
