/* The acceptance region (7) of Yu and Hoff (2018). Finds the far end from x,
 * and then the near end as a t quantile. */
#include "intervals/t_region.h"
#include "numerics/clamp.h"
#include <math.h>

static student_point exact_quantile(const student *null, double tail) {
  student_point anchor = student_at(null, student_rough_quantile(null, tail));
  return student_at(null, student_quantile(null, tail, &anchor).t);
}

/* The near end's tail is alpha less the far end's. A tail near 1 would lose
 * digits, so for alpha above 1/2 we work with -near, whose tail is the
 * complement. */
static student_point mirror_if_large(double alpha, student_point point) {
  return alpha > 0.5 ? (student_point){-point.t, 1 - point.tail, point.density}
                     : point;
}

void level_init(level *regions, const student *null, double alpha) {
  regions->null = null;
  regions->alpha = alpha;
  regions->anchor = exact_quantile(null, smaller(alpha, 1 - alpha));
  regions->one_sided = mirror_if_large(alpha, regions->anchor);
  regions->two_sided = exact_quantile(null, alpha / 2);
  regions->stretch = regions->two_sided.t + sqrt(null->df);
  const double negligible = NEGLIGIBLE_TAIL * smaller(alpha, 1 - alpha);
  regions->last_far =
      smaller(student_rough_quantile(null, negligible), LARGEST_STATISTIC);
  regions->last_x = level_x_of_far(regions, regions->last_far);
}

double level_far(const level *regions, double x) {
  const double stretch = regions->stretch;
  return regions->two_sided.t +
         (isinf(stretch) ? x : stretch * expm1(x / stretch));
}

double level_x_of_far(const level *regions, double far) {
  const double stretch = regions->stretch, gap = far - regions->two_sided.t;
  return isinf(stretch) ? gap : stretch * log1p(gap / stretch);
}

double level_x_of_near(const level *regions, double near) {
  const double tail = regions->alpha - student_at(regions->null, near).tail;
  if (tail < NEGLIGIBLE_TAIL * regions->alpha) return regions->last_x;
  const double x =
      level_x_of_far(regions, exact_quantile(regions->null, tail).t);
  return clamp(x, 0, regions->last_x);
}

region level_region(const level *regions, double x, student_point *anchor) {
  region ends;
  ends.far = student_at(regions->null, level_far(regions, x));
  const double alpha = regions->alpha;
  const double tail =
      alpha > 0.5 ? (1 - alpha) + ends.far.tail : alpha - ends.far.tail;
  const student_point two_sided = mirror_if_large(alpha, regions->two_sided);
  if (fabs(tail - two_sided.tail) < fabs(tail - anchor->tail))
    *anchor = two_sided;
  ends.near =
      mirror_if_large(alpha, student_quantile(regions->null, tail, anchor));
  ends.far_slope = 1 + (ends.far.t - regions->two_sided.t) / regions->stretch;
  ends.near_slope = -ends.far_slope * ends.far.density / ends.near.density;
  return ends;
}
