#include "profile.h"
#include "clamp.h"
#include "root.h"
#include <math.h>

/* A hump and a dip that both fit in one step are too slight to matter. */
#define SCAN_STEP 1.0

enum { MAX_SCAN_STEPS = 2000 };

static double score_only(double x, void *context) {
  const profile *likelihood = context;
  bool settled = false;
  return likelihood->score(x, likelihood->context, &settled);
}

/* The likelihood itself is needed only to choose between two maxima. */
static void consider(const profile *likelihood, double x, double *best) {
  if (isnan(*best) ||
      likelihood->log_likelihood(x, likelihood->context) >
          likelihood->log_likelihood(*best, likelihood->context))
    *best = x;
}

fab_status maximise_profile(profile likelihood, double start, double *best) {
  bool settled = false;
  root_point now = {start,
                    likelihood.score(start, likelihood.context, &settled)};
  *best = now.value <= 0 ? start : NAN;
  for (int count = 0; !settled; count++) {
    if (isnan(now.value) || count == MAX_SCAN_STEPS) return STATUS_PRIOR_FAILED;
    /* The bounds on its slope say how far the score must keep its sign. */
    const double safe = now.value > 0 ? now.value / 2 : -now.value;
    root_point next = {now.x + clamp(safe, SCAN_STEP, 50), 0};
    next.value = likelihood.score(next.x, likelihood.context, &settled);
    if (now.value > 0 && next.value <= 0) {
      double x = next.x;
      if (interpolated_root(score_only, &likelihood, now, next, 1e-7, &x) !=
          STATUS_OK)
        return STATUS_PRIOR_FAILED;
      consider(&likelihood, x, best);
    }
    now = next;
  }
  if (now.value > 0) consider(&likelihood, INFINITY, best);
  return isnan(*best) ? STATUS_PRIOR_FAILED : STATUS_OK;
}
