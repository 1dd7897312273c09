/* Laws that are known by the ratios c(k + 1) / c(k) of their terms, and are
 * summed outwards from the mode. Their prior is a mixture over nodes in eta.
 * See docs/engine.md, "Laws by their ratios".
 *
 * The outcomes run from 0 to `size`. For a sum of trials, `ratios` holds that
 * many. Without them the law is the hypergeometric one of a table given its
 * margins: its cells are k, k + first, size - k and size - k + second. */
#ifndef FABINT_RATIO_LAW_H
#define FABINT_RATIO_LAW_H

#include "laws/count_law.h"
#include <stddef.h>

enum { NODES_REMEMBERED = 256 };

/* A node's log weight over Z(eta), plus mode times eta. */
typedef struct {
  double index, mode, log_term;
} prior_node;

/* Room for one group's work. What it remembers changes no answer beyond
 * rounding. */
struct ratio_memory {
  double anchor, log_c; /* log c(anchor), less that at the first anchor */
  double from;          /* the outcome whose g is known, or NaN */
  prior_parts g;
  prior_node node[2][NODES_REMEMBERED];
};

void ratio_memory_init(ratio_memory *memory, double outcome);

typedef struct {
  double mean, variance;
} count_moments;

count_moments ratio_moments(count_model counts, double odds);

#endif
