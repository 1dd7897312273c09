/* Maximises the marginal likelihood of the sums of squares under the model (12)
 * of Yu and Hoff (2018, section 3.2). With k = df / 2 and h half of a group's
 * sum of squares, it is the product over the groups of
 *   gamma(a + k) b^a / (gamma(a) (b + h)^(a + k)).
 * Its derivatives in b and a vanish where
 *   a = sum(k b / (b + h)) / sum(h / (b + h)),
 *   sum(digamma(a + k) - digamma(a)) = sum(log(1 + h / b)).
 * The first gives a for each b, and a rises with b. The search runs along that
 * curve, in x = log b, for a root of the second. */
#include "priors/mean_variance.h"
#include "numerics/clamp.h"
#include "numerics/profile_maximum.h"
#include "priors/mean_bins.h"
#include "priors/mean_gain.h"
#include <math.h>

/* Past this shape the score is lost in rounding, and a is called infinite. */
#define LARGEST_SHAPE 1e9
/* Once b is this many times every h, each log(1 + h / b) is close to the first
 * terms of its series. */
#define FAR_MULTIPLE 5
/* Standard deviations are raised to this, in the fit's unit, so that their
 * squares do not underflow. */
#define LEAST_SD 1e-100

typedef struct {
  const worker *self;
  const variance_data *data;
  const double *h; /* k sd^2, half of each sum of squares */
  value_bins binned;
  gain_terms gain;
  double pooled, total_k, largest;
  double far_b; /* beyond this the likelihood is nearly linear in 1 / a */
  bool rises_to_infinity;
} variance_search;

static variance_sums sums_at(const variance_search *search, double b) {
  const variance_data *data = search->data;
  if (search->binned.count > 0) return binned_variance(search->binned, b);
  return search->self->kernels->variance(
      data->k, search->h, simd_padded(data->groups), search->largest, b);
}

static double score(double x, void *context, bool *settled) {
  const variance_search *search = context;
  const variance_data *data = search->data;
  if (data->groups > CELLS_PER_STOP_CHECK && worker_stopped(search->self))
    return NAN;
  const double b = exp(x);
  const variance_sums sums = sums_at(search, b);
  const double a = sums.shape_top / sums.shape_bottom;
  const double value =
      log(search->self->kernels->digamma_gain(&search->gain, a) / sums.log_sum);
  *settled = b > search->far_b &&
             ((value > 0) == search->rises_to_infinity || a > LARGEST_SHAPE);
  return value;
}

static double log_likelihood(double x, void *context) {
  const variance_search *search = context;
  const variance_data *data = search->data;
  if (isinf(x)) return -search->total_k * (1 + log(search->pooled));
  const double b = exp(x);
  const variance_sums sums = sums_at(search, b);
  const double a = sums.shape_top / sums.shape_bottom;
  double total = log_gamma_gain(&search->gain, a) - a * sums.log_sum;
  for (size_t i = 0; i < data->groups; i++)
    total -= data->k[i] * log(b + search->h[i]);
  return total;
}

fab_status fit_variance_prior(const worker *self, const variance_data *data,
                              double unit, variance_prior *fit) {
  const size_t padded = simd_padded(data->groups);
  for (size_t i = data->groups; i < padded; i++)
    data->k[i] = data->sd[i] = 0;

  double *h = data->sd;
  const variance_totals totals =
      self->kernels->square_sds(data->k, h, padded, 1 / unit, LEAST_SD);
  const double pooled = totals.h / totals.k;
  const variance_spread spread =
      self->kernels->dispersion(data->k, h, padded, pooled);
  variance_search search = {
      self,
      data,
      h,
      bin_variances(self->kernels, data->k, h, data->groups, data->bins),
      gain_terms_of(data->distinct_k, data->count, data->distinct),
      pooled,
      totals.k,
      spread.largest,
      FAR_MULTIPLE * (spread.largest + pooled),
      spread.excess <= 0};

  /* Here a is below 1 / log(h / b) for every group, so the score is positive.
   */
  const double start = log((double)data->groups / totals.precision) -
                       log(20 + 2 * log(spread.largest * totals.precision));
  double x = start;
  const fab_status status =
      maximise_profile((profile){score, log_likelihood, &search}, start, &x);
  *fit = (variance_prior){INFINITY, pooled};
  if (status == STATUS_OK && isfinite(x)) {
    const variance_sums sums = sums_at(&search, exp(x));
    fit->shape = sums.shape_top / sums.shape_bottom;
    fit->scale = exp(x) / fit->shape;
  }
  return status;
}
