/* The acceptance regions of level alpha for a t statistic.
 *
 * A region has a near and a far end, one on each side, whose tails add up to
 * alpha. They are indexed by x >= 0: 0 is the two-sided test, and as x grows
 * the far end recedes and the near end tends to the one-sided quantile. */
#ifndef FABINT_LEVEL_H
#define FABINT_LEVEL_H

#include "student.h"

/* Statistics, and distances in any unit in play, must stay below this. */
#define LARGEST_RATIO 1e60

typedef struct {
  const student *null;
  double alpha;
  student_point one_sided, two_sided;
  student_point anchor; /* one_sided, mirrored if alpha is above one half */
  double stretch; /* the far end is linear in x up to here, then exponential */
  double last_x;  /* beyond this the far tail is below 1e-14 alpha */
} level;

/* Both ends as distances from zero, with their derivatives in x. */
typedef struct {
  student_point near, far;
  double near_slope, far_slope;
} region;

void level_init(level *regions, const student *null, double alpha);
double level_far(const level *regions, double x);
double level_x_of_far(const level *regions, double far);
double level_x_of_near(const level *regions, double near);

/* *anchor speeds up successive calls; start it at regions->anchor. */
region level_region(const level *regions, double x, student_point *anchor);

#endif
