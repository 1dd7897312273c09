/* Gathers the groups outside a fold, fits the prior for their variances and
 * then that for their means. See docs/engine.md, "Priors for means". */
#include "priors/mean_fold.h"
#include "numerics/clamp.h"
#include "numerics/median.h"
#include "priors/mean_dependence.h"
#include "priors/mean_pooled_variance.h"
#include "priors/mean_robust.h"
#include "priors/mean_shared_error.h"
#include "priors/mean_variance.h"
#include <math.h>

/* A robust prior ignores a standard deviation this many times the median. With
 * one variance, even one degree of freedom gets there once in 1e15 groups. */
#define WILD_SD_RATIO 12.0
/* More degrees of freedom than this would only cost the sums their digits. */
#define SURE_DF 1e12
/* In the fit's unit. Its square over the least variance is still finite. */
#define FARTHEST_MEAN 1e30
/* A slope this near 1 is 1 but for rounding. */
#define LEAST_KEPT 1e-6
/* How many of the slope's sampling variances come off (1 - slope)^2. One
 * removes its bias to first order, and six clusters need two. */
#define SLOPE_DOUBT 2

/* The variance of one observation: nu0 = 2 shape, and s20 = sd^2. */
typedef struct {
  bool found;
  double shape, sd, largest_tame_sd;
} noise_prior;

typedef struct {
  const worker *self;
  const group_table *groups;
  int fold;
  least_squares regression;
  double *scratch;
  noise_prior noise;
  size_t surest; /* the gathered row with the least standard error */
  double origin, unit, tau2;
  mixture robust;
} fold_fit;

size_t fold_scratch_bytes(const group_table *groups) {
  const size_t per_row = groups->robust          ? ROBUST_DOUBLES_PER_ROW
                         : groups->couplings > 0 ? 3
                                                 : 0;
  return sizeof(double) *
         (least_squares_doubles(groups->plan.count, groups->plan.columns) +
          per_row * simd_padded(groups->plan.count) +
          2 * simd_padded(groups->distinct) + shared_error_doubles(groups) +
          dependence_doubles(groups));
}

static bool trains(const fold_fit *fit, size_t i) {
  return trains_fold(&fit->groups->plan, i, fit->fold);
}

static bool has_variance_estimate(const group_table *groups, size_t i) {
  return groups->se[i] > 0 && isfinite(groups->df[i]);
}

static double own_sd(const group_table *groups, size_t i) {
  return groups->se[i] * groups->root_size[i];
}

/* Returns STATUS_OK without a prior if fewer than two groups can inform one. */
static fab_status fit_noise(fold_fit *fit) {
  const group_table *groups = fit->groups;
  /* The regression's arrays are free until the means are gathered. */
  variance_data data = {0,
                        groups->distinct,
                        fit->regression.data.v,
                        fit->regression.data.y,
                        fit->scratch,
                        fit->scratch + simd_padded(groups->distinct)};
  double unit = 0;
  for (size_t i = 0; i < groups->plan.count; i++) {
    if (!trains(fit, i) || !has_variance_estimate(groups, i)) continue;
    const double sd = data.h[data.groups] = own_sd(groups, i);
    data.k[data.groups++] = groups->df_class[i] - 1;
    unit = larger(unit, sd);
  }
  if (data.groups < 2) return STATUS_OK;
  if (groups->robust)
    unit = smaller(unit,
                   WILD_SD_RATIO * median(data.h, data.groups, fit->scratch));
  fit->noise.largest_tame_sd = unit;

  for (size_t j = 0; j < data.distinct; j++) {
    const double df = groups->distinct_df[j];
    data.distinct_k[j] = isfinite(df) ? smaller(df, SURE_DF) / 2 : 0;
    data.count[j] = 0;
  }
  /* So far h holds each sd, and k its place among the distinct ones. */
  const size_t gathered = data.groups;
  const double inverse = 1 / larger(unit, TINY);
  data.groups = 0;
  for (size_t i = 0; i < gathered; i++) {
    if (data.h[i] > unit) continue;
    const double sd = larger(data.h[i] * inverse, 1 / LARGEST_VARIANCE);
    const int place = (int)data.k[i];
    const double k = data.distinct_k[place];
    data.count[place] += 1;
    data.k[data.groups] = k;
    data.h[data.groups++] = k * sd * sd;
  }
  variance_prior prior;
  const fab_status status = fit_variance_prior(fit->self, &data, &prior);
  fit->noise.shape = prior.shape;
  fit->noise.sd = unit * sqrt(prior.scale);
  fit->noise.found = true;
  return status;
}

/* The standard deviation of an estimate: known, common, or the paper's plug-in
 * value, which shrinks the group's own towards the prior's. The scratch holds
 * the share that each df keeps. */
static double plug_in_se(const fold_fit *fit, size_t i, double inverse_sd) {
  const group_table *groups = fit->groups;
  const noise_prior *noise = &fit->noise;
  const double se = groups->se[i];
  if (isinf(groups->df[i])) return se;
  const double typical = noise->sd / groups->root_size[i];
  if (!(se > 0) || groups->common_variance) return typical;
  if (groups->robust && own_sd(groups, i) > noise->largest_tame_sd) return se;
  const double own_share = fit->scratch[groups->df_class[i] - 1];
  const double ratio =
      smaller(own_sd(groups, i) * inverse_sd, LARGEST_SQUARABLE);
  return typical * sqrt(1 + own_share * (ratio * ratio - 1));
}

static bool is_gathered(const void *context, size_t i) {
  const fold_fit *fit = context;
  return trains(fit, i) && (fit->noise.found || isinf(fit->groups->df[i]));
}

/* Fills the regression with estimates in y and their standard errors in v. */
static size_t gather_means(fold_fit *fit) {
  const group_table *groups = fit->groups;
  const regression_data *data = &fit->regression.data;
  for (size_t j = 0; j < groups->distinct; j++)
    fit->scratch[j] = groups->distinct_df[j] /
                      (groups->distinct_df[j] + 2 * fit->noise.shape);
  const double inverse_sd = 1 / larger(fit->noise.sd, TINY);
  double least_se = INFINITY;
  size_t rows = 0;
  for (size_t i = 0; i < groups->plan.count; i++) {
    if (!is_gathered(fit, i)) continue;
    const double se = data->v[rows] = plug_in_se(fit, i, inverse_sd);
    if (se < least_se) {
      least_se = se;
      fit->surest = rows;
    }
    copy_covariates(&groups->plan, i, data->x + rows, data->stride);
    data->y[rows++] = groups->estimate[i];
  }
  return rows;
}

/* Moves the gathered estimates to an origin among them. */
static void centre(fold_fit *fit) {
  const regression_data *data = &fit->regression.data;
  if (!fit->groups->plan.has_intercept) return;
  if (fit->groups->robust) {
    fit->origin = median(data->y, data->rows, fit->scratch);
  } else {
    fit->origin = data->y[fit->surest];
  }
  for (size_t i = 0; i < data->rows; i++)
    data->y[i] -= fit->origin;
}

/* The same for estimates that share an error with the fold's. The origin too
 * must wait until that is gone. */
static void decouple_and_centre(fold_fit *fit) {
  const regression_data *data = &fit->regression.data;
  double *ones = fit->scratch, *ratios = ones + data->stride;
  remove_shared_error(fit->self, fit->groups, fit->fold, data, ones,
                      ratios + data->stride);
  if (!fit->groups->plan.has_intercept) return;
  for (size_t i = 0; i < data->rows; i++)
    ratios[i] = ones[i] != 0 ? data->y[i] / ones[i] : 0;
  fit->origin = median(ratios, data->rows, ratios + data->stride);
  for (size_t i = 0; i < data->rows; i++)
    data->y[i] -= fit->origin * ones[i];
}

/* Chooses a unit from the centred rows, and converts them. */
static void standardise(fold_fit *fit, size_t rows) {
  const group_table *groups = fit->groups;
  double *y = fit->regression.data.y, *v = fit->regression.data.v;
  const double smallest_se = v[fit->surest];
  double extent = 0;
  for (size_t i = 0; i < rows; i++)
    extent = larger(extent, fabs(y[i]));
  if (groups->robust) extent = median_size(y, rows, fit->scratch);
  fit->unit = larger(larger(extent, smallest_se), TINY);
  const double inverse = 1 / fit->unit;
  for (size_t i = 0; i < rows; i++) {
    y[i] = clamp(y[i] * inverse, -FARTHEST_MEAN, FARTHEST_MEAN);
    v[i] = clamp(v[i] * inverse * (v[i] * inverse), 1 / LARGEST_VARIANCE,
                 LARGEST_VARIANCE);
  }
}

static fab_status fit_means(fold_fit *fit) {
  const size_t rows = gather_means(fit);
  if (rows < 2) return STATUS_TOO_FEW;
  least_squares_prepare(&fit->regression, fit->self->kernels, rows);
  if (rows <= (size_t)fit->regression.rank) return STATUS_TOO_FEW;
  if (fit->groups->couplings > 0 && fit->groups->plan.leaves_out)
    decouple_and_centre(fit);
  else
    centre(fit);
  standardise(fit, rows);
  if (!fit->groups->robust)
    return fit_mean_prior(fit->self, &fit->regression, false, &fit->tau2, NULL);
  const bool has_slopes =
      fit->groups->plan.columns > fit->groups->plan.has_intercept;
  const fab_status status =
      fit_robust_prior(fit->self, &fit->regression, has_slopes, fit->scratch,
                       &fit->tau2, &fit->robust);
  fit->robust.anchor *= fit->unit;
  return status;
}

static void write_prior(const fold_fit *fit, size_t i, fab_status status,
                        const prior_columns *out) {
  const group_table *groups = fit->groups;
  const bool known = isinf(groups->df[i]);
  const double noise =
      known ? groups->se[i] : fit->noise.sd / groups->root_size[i];
  double fitted = NAN;
  if (status == STATUS_OK && !known && !fit->noise.found)
    status = STATUS_TOO_FEW;
  if (status == STATUS_OK &&
      !least_squares_predict(&fit->regression, groups->plan.design + i,
                             groups->plan.count, &fitted))
    status = STATUS_NOT_ESTIMABLE;
  out->centre[i] = fit->origin + fit->unit * fitted;
  out->spread[i] = status == STATUS_OK ? fit->unit * sqrt(fit->tau2) : INFINITY;
  if (!groups->plan.has_intercept)
    out->spread[i] = larger(out->spread[i], LEAST_SPREAD_AT_ZERO * noise);
  out->noise[i] = noise;
  const bool uncertain = !known && !groups->common_variance && fit->noise.found;
  out->spending[i] = uncertain ? SPENDING_T : SPENDING_Z;
  out->nu0[i] = uncertain ? 2 * fit->noise.shape : INFINITY;
  out->status[i] = (int)status;
}

/* Takes from the fitted value its regression on the own error. What is left
 * has the mean (1 - slope) theta, and so says where theta lies. */
static void remove_own_error(const fold_fit *fit, const fitted_errors *errors,
                             size_t i, const prior_columns *out) {
  const group_table *groups = fit->groups;
  if (out->status[i] == STATUS_OK && groups->se[i] > 0) {
    const own_error own =
        own_error_in(groups, &fit->regression, errors, fit->unit, i);
    /* The slope's own error would make the test lean towards the estimate. */
    const double in_se = fit->unit / groups->se[i], rest = 1 - own.slope;
    const double doubt =
        SLOPE_DOUBT * own.variance / groups->df[i] * in_se * in_se;
    const double kept = copysign(
        larger(fabs(rest) - doubt / larger(fabs(rest), TINY), LEAST_KEPT),
        rest);
    out->centre[i] =
        groups->estimate[i] + (out->centre[i] - groups->estimate[i]) / kept;
    out->spread[i] =
        larger(fit->unit * sqrt(fit->tau2 + own.variance) / fabs(kept),
               LEAST_SPREAD_AT_ZERO * out->noise[i]);
    /* The fitted value may be a copy of the estimate, and say nothing. */
    if (fabs(kept) == LEAST_KEPT) out->spread[i] = INFINITY;
  }
  if (groups->robust)
    out->mixtures[i] = heavy_tailed_normal(
        isfinite(out->spread[i]) ? out->spread[i] : 1,
        out->noise[i] > 0 ? out->noise[i] : 1, groups->plan.count);
}

/* Fits under a common variance, and returns the scale of the fold's pivots. */
static pooled_scale fit_common(fold_fit *fit, fab_status *status) {
  const group_table *groups = fit->groups;
  variance_split split =
      split_variances(groups, fit->fold, !groups->plan.leaves_out);
  if (!groups->plan.leaves_out) split.prior = split.pivot;
  fit->noise.sd = split.prior.sd;
  fit->noise.found = split.prior.df > 0;
  *status = fit_means(fit);
  /* Too few is a matter of sizes alone, so the whole pool may then be used. */
  if (*status == STATUS_TOO_FEW)
    return split_variances(groups, fit->fold, true).pivot;
  if (split.prior.sd == 0) *status = STATUS_NO_PRIOR_VARIANCE;
  return split.pivot;
}

void fit_fold(const worker *self, const group_table *groups, int fold,
              const prior_columns *out) {
  double *memory = worker_wiped_scratch(self);
  fold_fit fit = {
      .self = self,
      .groups = groups,
      .fold = fold,
      .regression =
          least_squares_in(memory, groups->plan.count, groups->plan.columns),
      .scratch = memory + least_squares_doubles(groups->plan.count,
                                                groups->plan.columns),
      .noise = {false, NAN, NAN, INFINITY}};
  fab_status status = STATUS_OK;
  pooled_scale pivot = {NAN, NAN};
  if (groups->common_variance) {
    pivot = fit_common(&fit, &status);
  } else {
    status = fit_noise(&fit);
    if (status == STATUS_OK) status = fit_means(&fit);
  }
  if (groups->robust && !is_dependent(groups)) out->mixtures[fold] = fit.robust;
  fitted_errors errors = {0};
  if (is_dependent(groups) && status == STATUS_OK)
    errors = trace_errors(self, groups, &fit.regression, fit.tau2, fit.unit,
                          is_gathered, &fit, fit.scratch);

  for (size_t i = 0; i < groups->plan.count; i++) {
    if (!served_by_fold(&groups->plan, i, fold)) continue;
    write_prior(&fit, i, status, out);
    if (is_dependent(groups)) remove_own_error(&fit, &errors, i, out);
    if (!groups->common_variance) continue;
    out->pivot_se[i] = pivot.sd / groups->root_size[i];
    out->pivot_df[i] = pivot.df;
    if (!(pivot.sd > 0)) out->status[i] = STATUS_NO_POOLED_VARIANCE;
  }
}
