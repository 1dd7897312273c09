/* Fits the hierarchical model (12) of Yu and Hoff (2018, section 3.2) to the
 * groups outside a fold, as their interval (11) needs:
 *   1 / sigma^2 ~ gamma(a, b),  theta ~ N(x' beta, tau2).
 * First a and b are fitted (mean_variance.h). A group of size n, with sample
 * variance s^2 on df degrees of freedom, then gets the plug-in variance
 *   v = (b + df s^2 / 2) / (a + df / 2) / n
 * for its mean. Last, beta and tau2 are fitted with v as known (mean_normal.h).
 * The paper leaves out one group at a time and has no covariates; folds are the
 * package's own. */
#include "priors/mean_fold.h"
#include "numerics/clamp.h"
#include "numerics/median.h"
#include "priors/mean_robust.h"
#include "priors/mean_shared_error.h"
#include "priors/mean_variance.h"
#include <math.h>

/* A robust prior ignores a standard deviation above this multiple of the
 * median. If the variances are equal, that happens to one group in 1e15, even
 * with one degree of freedom. */
#define OUTLYING_SD_RATIO 12.0
/* Standardised means are clamped to this, so that their square over the least
 * variance is finite. */
#define FARTHEST_MEAN 1e30

/* The variance of one observation: nu0 = 2 shape, and s20 = sd^2. */
typedef struct {
  bool found;
  double shape, sd, largest_tame_sd;
} noise_prior;

typedef struct {
  const worker *self;
  const group_table *groups;
  const training_set *set;
  int fold;
  least_squares regression;
  double *scratch;
  noise_prior noise;
  double origin, unit, tau2;
  mixture robust;
} fold_fit;

/* The kernel plug_in() may write a vector past the last row. */
static size_t most_rows(const group_table *groups) {
  return groups->plan.count + SIMD_BLOCK;
}

size_t fold_scratch_bytes(const group_table *groups) {
  const size_t per_row = groups->robust          ? ROBUST_DOUBLES_PER_ROW
                         : groups->couplings > 0 ? 3
                                                 : 0;
  return sizeof(double) *
         (least_squares_doubles(most_rows(groups), groups->plan.columns) +
          per_row * simd_padded(most_rows(groups)) +
          2 * simd_padded(groups->distinct) + shared_error_doubles(groups) +
          dependence_doubles(groups));
}

/* Takes the standard deviations above `largest` out of the data. */
static void drop_outlying_sds(const training_set *set, fold_gap gap,
                              double largest, variance_data *data) {
  const size_t gathered = data->groups;
  data->groups = 0;
  for (size_t row = 0; row < gathered; row++) {
    if (data->sd[row] > largest) {
      data->count[set->df_class[place_outside(gap, row)]] -= 1;
    } else {
      data->k[data->groups] = data->k[row];
      data->sd[data->groups++] = data->sd[row];
    }
  }
}

/* Returns STATUS_OK without a prior if fewer than two groups can inform one. */
static fab_status fit_variances(fold_fit *fit) {
  const group_table *groups = fit->groups;
  const training_set *set = fit->set;
  const fold_gap gap = gap_of(&groups->plan, set->variances, fit->fold);
  /* The regression's arrays are free until the means are gathered. */
  variance_data data = {
      count_outside(gap),     groups->distinct,
      fit->regression.data.v, fit->regression.data.y,
      fit->scratch,           fit->scratch + simd_padded(groups->distinct),
      fit->regression.spare};
  if (data.groups < 2) return STATUS_OK;
  copy_outside(gap, set->half_df, data.k);
  copy_outside(gap, set->sd, data.sd);
  double unit = fit->self->kernels->farthest(data.sd, data.groups, 0);
  if (groups->robust)
    unit = fit->noise.largest_tame_sd = smaller(
        unit, OUTLYING_SD_RATIO * median(data.sd, data.groups, fit->scratch));

  /* Counts are whole numbers, so subtracting the fold's leaves no rounding
   * error that could depend on its data. */
  for (size_t j = 0; j < data.distinct; j++) {
    data.distinct_k[j] = half_df_of(groups->distinct_df[j]);
    data.count[j] = set->df_count[j];
  }
  for (size_t at = gap.first; at < gap.end; at++)
    data.count[set->df_class[at]] -= 1;
  if (groups->robust) drop_outlying_sds(set, gap, unit, &data);

  variance_prior prior;
  const fab_status status =
      fit_variance_prior(fit->self, &data, larger(unit, TINY), &prior);
  fit->noise.shape = prior.shape;
  fit->noise.sd = unit * sqrt(prior.scale);
  fit->noise.found = true;
  return status;
}

static bool is_gathered(const void *context, size_t i) {
  const fold_fit *fit = context;
  return trains_fold(&fit->groups->plan, i, fit->fold) &&
         (fit->noise.found || isinf(fit->groups->df[i]));
}

/* Without a prior for the variances, only known standard errors can serve. */
static size_t keep_known_variances(const fold_fit *fit, fold_gap gap) {
  const regression_data *data = &fit->regression.data;
  size_t rows = 0;
  for (size_t row = 0; row < count_outside(gap); row++) {
    if (!isinf(fit->set->df[place_outside(gap, row)])) continue;
    for (size_t j = 0; j < (size_t)data->columns; j++)
      data->x[j * data->stride + rows] = data->x[j * data->stride + row];
    data->v[rows] = data->v[row];
    data->y[rows++] = data->y[row];
  }
  return rows;
}

/* Fills the regression with estimates in y and their standard errors in v. */
static size_t gather_means(const fold_fit *fit) {
  const training_set *set = fit->set;
  const regression_data *data = &fit->regression.data;
  const fold_gap gap = gap_of(&fit->groups->plan, set->means, fit->fold);
  const plug_in_rule rule = {
      fit->noise.sd,
      fit->groups->common_variance ? INFINITY : 2 * fit->noise.shape,
      fit->noise.largest_tame_sd};
  const simd_kernels *kernels = fit->self->kernels;
  if (set->all_known) {
    copy_outside(gap, set->se, data->v);
  } else {
    kernels->plug_in(set->se, set->df, set->root_size, gap.first, rule,
                     data->v);
    kernels->plug_in(set->se + gap.end, set->df + gap.end,
                     set->root_size + gap.end, gap.count - gap.end, rule,
                     data->v + gap.first);
  }
  copy_outside(gap, set->estimate, data->y);
  for (size_t j = 0; j < (size_t)data->columns; j++)
    copy_outside(gap, set->design + j * gap.count, data->x + j * data->stride);
  return fit->noise.found || set->all_known ? count_outside(gap)
                                            : keep_known_variances(fit, gap);
}

/* An origin for the gathered estimates: their median for a robust prior, and
 * otherwise the one with the least standard error. */
static double central_estimate(const fold_fit *fit, double least_se) {
  const regression_data *data = &fit->regression.data;
  if (!fit->groups->plan.has_intercept) return 0;
  if (fit->groups->robust) return median(data->y, data->rows, fit->scratch);
  size_t most_precise = 0;
  while (most_precise + 1 < data->rows && data->v[most_precise] != least_se)
    most_precise++;
  return data->y[most_precise];
}

/* Removes the error that the estimates share with the fold's, and only then
 * moves them to an origin among them. */
static void decouple_and_centre(fold_fit *fit) {
  const regression_data *data = &fit->regression.data;
  double *ones = fit->scratch, *ratios = ones + data->stride;
  remove_shared_error(fit->self, fit->groups, fit->set, fit->fold, data, ones,
                      ratios + data->stride);
  least_squares_x_changed(&fit->regression);
  if (!fit->groups->plan.has_intercept) return;
  for (size_t i = 0; i < data->rows; i++)
    ratios[i] = ones[i] != 0 ? data->y[i] / ones[i] : 0;
  fit->origin = median(ratios, data->rows, ratios + data->stride);
  for (size_t i = 0; i < data->rows; i++)
    data->y[i] -= fit->origin * ones[i];
}

/* Chooses an origin and a unit from the gathered rows, and converts them. */
static void standardise(fold_fit *fit) {
  const group_table *groups = fit->groups;
  const regression_data *data = &fit->regression.data;
  const simd_kernels *kernels = fit->self->kernels;
  const double least_se = kernels->least(data->v, data->rows);
  double shift = 0;
  if (groups->couplings > 0 && groups->plan.leaves_out)
    decouple_and_centre(fit);
  else
    shift = fit->origin = central_estimate(fit, least_se);
  double extent = 0;
  if (groups->robust) {
    /* median_size() takes no origin, so these rows are shifted here. */
    for (size_t i = 0; i < data->rows; i++)
      data->y[i] -= shift;
    shift = 0;
    extent = median_size(data->y, data->rows, fit->scratch);
  } else {
    extent = kernels->farthest(data->y, data->rows, shift);
  }
  fit->unit = larger(larger(extent, least_se), TINY);
  kernels->standardise(data, shift, 1 / fit->unit, FARTHEST_MEAN,
                       LARGEST_VARIANCE);
}

static fab_status fit_means(fold_fit *fit) {
  const size_t rows = gather_means(fit);
  if (rows < 2) return STATUS_TOO_FEW;
  least_squares_prepare(&fit->regression, fit->self->kernels, rows);
  if (rows <= (size_t)fit->regression.rank) return STATUS_TOO_FEW;
  standardise(fit);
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

/* Fits under a common variance, and returns the scale of the fold's pivots. */
static pooled_scale fit_common(fold_fit *fit, fab_status *status) {
  const group_table *groups = fit->groups;
  variance_split split =
      split_variances(groups, fit->fold, !groups->plan.leaves_out);
  if (!groups->plan.leaves_out) split.prior = split.pivot;
  fit->noise.sd = split.prior.sd;
  fit->noise.found = split.prior.df > 0;
  *status = fit_means(fit);
  /* Whether there are too few groups depends on their sizes alone. There is
   * then no prior, so all the sums of squares can scale the intervals. */
  if (*status == STATUS_TOO_FEW)
    return split_variances(groups, fit->fold, true).pivot;
  if (split.prior.sd == 0) *status = STATUS_NO_PRIOR_VARIANCE;
  return split.pivot;
}

/* The fitted value of each group that the fold's prior is for. */
static void predict(const fold_fit *fit, fab_status status,
                    const fold_results *out) {
  const group_table *groups = fit->groups;
  const training_set *set = fit->set;
  const bool is_correlated = out->errors && status == STATUS_OK;
  fitted_errors errors = {0};
  if (is_correlated)
    errors = trace_errors(fit->self, groups, set->group, &fit->regression,
                          fit->tau2, fit->unit, is_gathered, fit, fit->scratch);
  for (size_t at = set->all.before[fit->fold];
       at < set->all.before[fit->fold + 1]; at++) {
    const size_t i = (size_t)set->group[at];
    double fitted = NAN;
    if (status == STATUS_OK)
      least_squares_predict(&fit->regression, groups->plan.design + i,
                            groups->plan.count, &fitted);
    out->centre[i] = fit->origin + fit->unit * fitted;
    if (is_correlated)
      out->errors[i] =
          own_error_in(groups, &fit->regression, &errors, fit->unit, i);
  }
}

void fit_fold(const worker *self, const group_table *groups,
              const training_set *set, int fold, const fold_results *out) {
  double *memory = worker_wiped_scratch(self);
  fold_fit fit = {
      .self = self,
      .groups = groups,
      .set = set,
      .fold = fold,
      .regression =
          least_squares_in(memory, most_rows(groups), groups->plan.columns),
      .scratch = memory +
                 least_squares_doubles(most_rows(groups), groups->plan.columns),
      .noise = {false, NAN, NAN, INFINITY}};
  fab_status status = STATUS_OK;
  pooled_scale pivot = {NAN, NAN};
  if (groups->common_variance) {
    pivot = fit_common(&fit, &status);
  } else {
    status = fit_variances(&fit);
    if (status == STATUS_OK) status = fit_means(&fit);
  }
  if (out->mixtures) out->mixtures[fold] = fit.robust;
  out->folds[fold] =
      (fold_prior){status,   fit.noise.found, fit.noise.sd, 2 * fit.noise.shape,
                   fit.unit, fit.tau2,        pivot};
  predict(&fit, status, out);
}
