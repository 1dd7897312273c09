/* The acceptance regions of level alpha for a t statistic.
 *
 * A region has a near and a far end, one on each side, whose tails add up to
 * alpha. They are indexed by x >= 0: 0 is the two-sided test, and as x grows
 * the far end recedes and the near end tends to the one-sided quantile. */
#ifndef FABINT_T_REGION_H
#define FABINT_T_REGION_H

#include "numerics/student.h"

/* Statistics, and distances in any unit in play, must stay below this, so that
 * the kernel's fourth powers are finite. */
#define LARGEST_RATIO 1e60

/* The error allowed in an endpoint, in standard errors: a thousandth of the
 * 1e-7 that is promised. */
#define ENDPOINT_TOLERANCE 1e-10
/* Where searches for a far end stop: far past any statistic. */
#define LARGEST_STATISTIC 1e70
/* A far tail this small beside alpha is lost when subtracted from it. */
#define NEGLIGIBLE_TAIL 1e-14

typedef struct {
  const student *null;
  double alpha;
  student_point one_sided, two_sided;
  student_point anchor; /* one_sided, mirrored if alpha is above one half */
  double stretch; /* the far end is linear in x up to here, then exponential */
  double last_x, last_far; /* beyond this the far tail is negligible */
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
