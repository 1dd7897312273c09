/* Where a function of the whole numbers turns positive. */
#ifndef FABINT_WHOLE_ROOT_H
#define FABINT_WHOLE_ROOT_H

#include "numerics/root.h"

typedef struct {
  root_point start; /* where the function is not positive */
  double last;      /* the end of the range */
  double guess;
  double
      slack; /* the answer may fall short by this share of its way from start */
} whole_search;

/* A point where the function is not positive, and is positive at the next, or
 * else `last`. If the function rises, that is the last such point. */
double whole_root(plain_function function, void *context, whole_search search);

#endif
