/* Solves P(Z > near) + P(Z > far) = alpha for the near end, to
 * ENDPOINT_TOLERANCE. See docs/engine.md, "Known variance". */
#include "intervals/t_pratt.h"
#include "numerics/clamp.h"
#include "numerics/root.h"
#include <math.h>

/* Past this the prior is a point, to rounding error. */
#define LARGEST_PULL 1e30

/* With excess g, the near end is taken to fall short of the two-sided quantile
 * by the hyperbola span g / (g + span). That leaves a quadratic. */
double pratt_far_excess(const level *regions, double centre, double pull) {
  const double q = regions->two_sided.t, span = q - regions->one_sided.t;
  pull = smaller(pull, LARGEST_PULL);
  const double distance = pull * fabs(centre - q);
  const double linear = centre > q ? 1 + pull : 1;
  const double b = (2 + pull) * span - distance;
  const double root = sqrt(b * b + 4 * linear * distance * span);
  return b > 0 ? 2 * distance * span / (b + root) : (root - b) / (2 * linear);
}

/* The far end is near + lean (near - centre), so no quantile is needed. */
typedef struct {
  const level *regions;
  double centre, lean;
} pratt_search;

static root_sample unspent_share(double t, void *context) {
  const pratt_search *search = context;
  const student *normal = search->regions->null;
  const double alpha = search->regions->alpha, rate = 1 + search->lean;
  const student_point near = student_at(normal, t);
  const student_point far =
      student_at(normal, t + search->lean * (t - search->centre));
  const double value = alpha - near.tail - far.tail;
  const double slope = near.density + rate * far.density;
  const double bend = -t * near.density - rate * rate * far.t * far.density;
  /* Newton's step with this slope is Halley's. */
  const double factor = clamp(1 - 0.5 * value * bend / slope / slope, 0.5, 2);
  return (root_sample){value / alpha, slope * factor / alpha,
                       ENDPOINT_TOLERANCE / larger(1, rate * rate)};
}

fab_status pratt_endpoint(const level *regions, double centre, double pull,
                          double *t) {
  const double q = regions->two_sided.t, one_sided = regions->one_sided.t;
  const bool stretched = centre > q;
  pull = smaller(pull, LARGEST_PULL);
  pratt_search search = {regions, centre,
                         stretched ? -pull / (1 + pull) : pull};
  const root_bracket bracket = {
      stretched ? one_sided : larger(one_sided, centre), q, true};
  const double span = q - one_sided;
  const double shortfall =
      -span * expm1(-pratt_far_excess(regions, centre, pull) / span);
  double near = q;
  const fab_status status =
      newton_root(unspent_share, &search, bracket, q - shortfall, &near);
  *t = stretched ? near + search.lean * (near - centre) : near;
  return status;
}
