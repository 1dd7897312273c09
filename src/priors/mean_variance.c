/* The likelihood equations (docs/engine.md, "Priors for means") are
 *   a = sum(k b / (b + h)) / sum(h / (b + h)),
 *   sum(digamma(a + k) - digamma(a)) = sum(log(1 + h / b)).
 * The first gives a for each b, and a rises with b. The search runs along that
 * curve, in x = log b, for a root of the second. */
#include "priors/mean_variance.h"
#include "numerics/clamp.h"
#include "numerics/profile_maximum.h"
#include "numerics/rmath.h"
#include "simd/kernels.h"
#include <math.h>

/* Past this shape the score is lost in rounding, and a is called infinite. */
#define LARGEST_SHAPE 1e9
/* With b this many times every h, each log(1 + h / b) is near its series. */
#define FAR_MULTIPLE 5

typedef struct {
  const worker *self;
  const variance_data *data;
  double pooled, total_k, largest;
  double far_b; /* beyond this the likelihood is nearly linear in 1 / a */
  bool rises_to_infinity;
} variance_search;

static variance_sums sums_at(const variance_search *search, double b) {
  const variance_data *data = search->data;
  return search->self->kernels->variance(
      data->k, data->h, simd_padded(data->groups), search->largest, b);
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
      log(search->self->kernels->digamma_gain(data->distinct_k, data->count,
                                              simd_padded(data->distinct), a) /
          sums.log_sum);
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
  double total = -a * sums.log_sum;
  for (size_t i = 0; i < data->distinct; i++)
    total += data->count[i] * (lgammafn(a + data->distinct_k[i]) - lgammafn(a));
  for (size_t i = 0; i < data->groups; i++)
    total -= data->k[i] * log(b + data->h[i]);
  return total;
}

fab_status fit_variance_prior(const worker *self, const variance_data *data,
                              variance_prior *fit) {
  const double *k = data->k, *h = data->h;
  for (size_t i = data->groups; i < simd_padded(data->groups); i++)
    data->k[i] = data->h[i] = 0;
  for (size_t i = data->distinct; i < simd_padded(data->distinct); i++)
    data->distinct_k[i] = data->count[i] = 0;

  double total_k = 0, total_h = 0, precision = 0;
  for (size_t i = 0; i < data->groups; i++) {
    total_k += k[i];
    total_h += h[i];
    precision += larger(k[i], 1) / h[i];
  }
  const double pooled = total_h / total_k, inverse = 1 / pooled;
  double overdispersion = 0, largest = 0;
  for (size_t i = 0; i < data->groups; i++) {
    const double excess = h[i] * inverse - k[i];
    overdispersion += excess * excess - k[i];
    largest = larger(largest, larger(h[i], k[i] * pooled));
  }
  variance_search search = {self,
                            data,
                            pooled,
                            total_k,
                            largest,
                            FAR_MULTIPLE * largest + FAR_MULTIPLE * pooled,
                            overdispersion <= 0};

  /* Here a is below 1 / log(h / b) for every group, so the score is positive.
   */
  const double start = log((double)data->groups / precision) -
                       log(20 + 2 * log(largest * precision));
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
