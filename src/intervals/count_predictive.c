/* A predictive probability is likelihood times prior over posterior, at any
 * point. At the posterior mean none of the three is extreme, so no digits are
 * lost however large the count or tight the prior. */
#include "intervals/count_predictive.h"
#include "numerics/clamp.h"
#include "numerics/gamma_terms.h"
#include <math.h>

shape_pair count_body(count_mean mean, double variance) {
  return (shape_pair){1 / (variance * mean.q), 1 / (variance * mean.p)};
}

/* A beta with a small shape a is nearly even in log p, down to exp(-1 / a). */
shape_pair count_heavy_tail(count_law law, count_mean mean) {
  if (law == LAW_POISSON) return (shape_pair){mean.p, 0};
  return (shape_pair){1 / larger(1, -log(mean.p)), 1 / larger(1, -log(mean.q))};
}

static count_mean beta_posterior(shape_pair shapes, double trials, double k) {
  const double total = shapes.a + shapes.b + trials;
  return (count_mean){(shapes.a + k) / total,
                      (shapes.b + (trials - k)) / total};
}

count_mean body_posterior(const count_prior *prior, double k) {
  if (prior->counts.law == LAW_BINOMIAL)
    return beta_posterior(prior->body, prior->counts.trials, k);
  return (count_mean){(prior->body.a + k) / (prior->body.b + 1), 1};
}

static double beta_log_mass(count_model counts, shape_pair shapes, double k) {
  const count_mean at = beta_posterior(shapes, counts.trials, k);
  return count_log_mass(counts, at, k) +
         log_beta_kernel(shapes.a, shapes.b, at.p, at.q) -
         log_beta_kernel(shapes.a + k, shapes.b + (counts.trials - k), at.p,
                         at.q);
}

double body_log_mass(const count_prior *prior, double k) {
  const double weight = log1p(-prior->tail_weight);
  if (prior->counts.law == LAW_BINOMIAL)
    return weight + beta_log_mass(prior->counts, prior->body, k);
  const count_mean at = body_posterior(prior, k);
  const double shape = prior->body.a;
  return weight + count_log_mass(prior->counts, at, k) +
         log_gamma_kernel(shape, prior->body.b * at.p) -
         log_gamma_kernel(shape + k, shape + k);
}

double tail_log_mass(const count_prior *prior, double k) {
  const double weight = log(prior->tail_weight), a = prior->tail.a;
  if (prior->counts.law == LAW_BINOMIAL)
    return weight + beta_log_mass(prior->counts, prior->tail, k);
  return weight + log(a / (a + k) / (a + k + 1));
}

static double beta_rise(shape_pair shapes, double trials, double from,
                        double to) {
  return log_gamma_ratio(shapes.a, from, to) +
         log_gamma_ratio(shapes.b, trials - from, trials - to);
}

prior_parts predictive_rise(const count_prior *prior, double from, double to) {
  const double trials = prior->counts.trials, a = prior->tail.a;
  if (prior->counts.law == LAW_BINOMIAL)
    return (prior_parts){beta_rise(prior->body, trials, from, to),
                         beta_rise(prior->tail, trials, from, to)};
  return (prior_parts){
      log_gamma_ratio(prior->body.a, from, to) -
          (to - from) * log1p(prior->body.b),
      log_gamma_ratio(1, from, to) +
          log((a + from) / (a + to) * ((a + from + 1) / (a + to + 1)))};
}
