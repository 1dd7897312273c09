/* Scales a fold's prior to each group's size. Groups that share clusters have
 * correlated errors. We estimate that correlation and remove it from each
 * prior, so coverage is then approximate. */
#include "priors/mean_group_prior.h"
#include "numerics/clamp.h"
#include "priors/mean_robust.h"
#include <math.h>

/* A slope this near 1 is 1 but for rounding. */
#define LEAST_KEPT 1e-6
/* How many of the slope's sampling variances come off (1 - slope)^2. One
 * removes its bias to first order, and six clusters need two. It was measured
 * with 6 to 200 shared clusters. With fewer, R gives the standard interval. */
#define SLOPE_DOUBT 2

static void write_prior(const group_table *groups, const fold_prior *prior,
                        size_t i, const prior_columns *out) {
  const bool known = isinf(groups->df[i]);
  const double noise =
      known ? groups->se[i] : prior->noise_sd / groups->root_size[i];
  fab_status status = prior->status;
  if (status == STATUS_OK && !known && !prior->has_noise)
    status = STATUS_TOO_FEW;
  if (status == STATUS_OK && isnan(out->centre[i]))
    status = STATUS_NOT_ESTIMABLE;
  if (status != STATUS_OK) out->centre[i] = NAN;
  out->spread[i] =
      status == STATUS_OK ? prior->unit * sqrt(prior->tau2) : INFINITY;
  if (!groups->plan.has_intercept)
    out->spread[i] = larger(out->spread[i], LEAST_SPREAD_AT_ZERO * noise);
  out->noise[i] = noise;
  const bool uncertain = !known && !groups->common_variance && prior->has_noise;
  out->spending[i] = uncertain ? SPENDING_T : SPENDING_Z;
  out->nu0[i] = uncertain ? prior->nu0 : INFINITY;
  out->status[i] = (int)status;
}

/* Takes from the fitted value its regression on the own error. What is left
 * has the mean (1 - slope) theta, and so says where theta lies. */
static void remove_own_error(const group_table *groups, const fold_prior *prior,
                             const own_error *own, size_t i,
                             const prior_columns *out) {
  if (out->status[i] == STATUS_OK && groups->se[i] > 0) {
    /* The slope's own error would make the test lean towards the estimate. */
    const double in_se = prior->unit / groups->se[i], rest = 1 - own->slope;
    const double doubt =
        SLOPE_DOUBT * own->variance / groups->df[i] * in_se * in_se;
    const double kept = copysign(
        larger(fabs(rest) - doubt / larger(fabs(rest), TINY), LEAST_KEPT),
        rest);
    out->centre[i] =
        groups->estimate[i] + (out->centre[i] - groups->estimate[i]) / kept;
    out->spread[i] =
        larger(prior->unit * sqrt(prior->tau2 + own->variance) / fabs(kept),
               LEAST_SPREAD_AT_ZERO * out->noise[i]);
    /* The fitted value may be a copy of the estimate, and say nothing. */
    if (fabs(kept) == LEAST_KEPT) out->spread[i] = INFINITY;
  }
  if (groups->robust)
    out->mixtures[i] = heavy_tailed_normal(
        isfinite(out->spread[i]) ? out->spread[i] : 1,
        out->noise[i] > 0 ? out->noise[i] : 1, groups->plan.count);
}

void write_group_priors(const group_table *groups, const fold_results *fitted,
                        size_t first, size_t end, const prior_columns *out) {
  for (size_t i = first; i < end; i++) {
    const fold_prior *prior = fitted->folds + fold_of(&groups->plan, i);
    write_prior(groups, prior, i, out);
    if (fitted->errors)
      remove_own_error(groups, prior, fitted->errors + i, i, out);
    if (!groups->common_variance) continue;
    out->pivot_se[i] = prior->pivot.sd / groups->root_size[i];
    out->pivot_df[i] = prior->pivot.df;
    if (!(prior->pivot.sd > 0)) out->status[i] = STATUS_NO_POOLED_VARIANCE;
  }
}
