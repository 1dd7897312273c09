/* Every sum over outcomes starts at the mode with a term of 1, so none
 * overflows. It runs outwards until the terms are negligible, which takes a few
 * standard deviations. */
#include "laws/ratio_law.h"
#include "laws/ratio_table.h"
#include "numerics/clamp.h"
#include "numerics/rmath.h"
#include <math.h>

/* A sum stops at a term that is this small a share of it. */
#define NEGLIGIBLE 1e-15
#define LOG_NEGLIGIBLE (-30.0)
/* The spacing of the nodes, as a multiple of the least standard deviation that
 * the posterior of eta can have. */
#define NODE_STEP 2.0
/* The tail's nodes end this far from the centre. */
#define TAIL_REACH 40.0
/* eta is held within this, where all of a law is at one end. */
#define FARTHEST_ETA 300.0
/* On so coarse a grid the weights can add up to this, rather than 1. Dividing
 * by it keeps Markov's bound on a p-value valid, and changes no test. */
#define LARGEST_TOTAL_WEIGHT 1.1

/* These two are the inner loop of a 2 x 2 table, and must not become calls. */
static inline __attribute__((always_inline)) double
ratio_at(const count_model *counts, double k) {
  if (counts->ratios) return table_ratio(counts->ratios, counts->size, k);
  const double falling = counts->size - k;
  return falling * (falling + counts->second) /
         ((k + 1) * (k + 1 + counts->first));
}

static inline __attribute__((always_inline)) double
inverse_ratio_at(const count_model *counts, double k) {
  if (counts->ratios) return 1 / table_ratio(counts->ratios, counts->size, k);
  const double falling = counts->size - k;
  return (k + 1) * (k + 1 + counts->first) /
         (falling * (falling + counts->second));
}

static double mode_at(const count_model *counts, double odds) {
  double low = 0, high = counts->size;
  while (low < high) {
    const double middle = floor((low + high) / 2);
    if (ratio_at(counts, middle) * odds > 1)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

/* Sums of the terms, and of the terms times their distance from the mode and
 * its square. */
typedef struct {
  double mode, total, first_moment, second_moment;
  double mass, next, beyond, beyond_moment; /* about k, as in count_tail */
} term_sums;

static inline void add_term(term_sums *sums, double at, double term,
                            double steps_past_k) {
  const double moment = term * (at - sums->mode);
  sums->total += term;
  sums->first_moment += moment;
  sums->second_moment += moment * (at - sums->mode);
  if (steps_past_k < 0) return;
  if (steps_past_k == 0) {
    sums->mass = term;
    return;
  }
  if (steps_past_k == 1) sums->next = term;
  sums->beyond += term;
  sums->beyond_moment += moment;
}

/* Sums the law's terms at exp(eta) = odds, and those of the tail past k on
 * `side`; a side of 0 asks for no tail. It is always inlined, so that the
 * compiler drops the sums that a caller does not use. */
static inline __attribute__((always_inline)) term_sums
sum_terms(const count_model *counts, double odds, double k, int side) {
  term_sums sums = {.mode = mode_at(counts, odds)};
  const double inverse_odds = 1 / odds;
  add_term(&sums, sums.mode, 1, side == 0 ? -1 : side * (sums.mode - k));
  for (int direction = -1; direction <= 1; direction += 2) {
    const double end = direction > 0 ? counts->size : 0;
    double term = 1, at = sums.mode;
    while (at != end &&
           term > NEGLIGIBLE * (direction == side ? sums.beyond : sums.total) &&
           term > TINY) {
      term *= direction > 0 ? ratio_at(counts, at) * odds
                            : inverse_ratio_at(counts, at - 1) * inverse_odds;
      at += direction;
      add_term(&sums, at, term, side == 0 ? -1 : side * (at - k));
    }
  }
  return sums;
}

count_moments ratio_moments(count_model counts, double odds) {
  if (odds == 0 || isinf(odds))
    return (count_moments){odds == 0 ? 0 : counts.size, 0};
  /* Asking for the tail above 0 keeps the sum going until that tail is
   * accurate, so a tiny mean keeps its digits. */
  const term_sums sums = sum_terms(&counts, odds, 0, 1);
  const double shift = sums.first_moment / sums.total;
  return (count_moments){sums.mode + shift,
                         sums.second_moment / sums.total - shift * shift};
}

static count_tail tail_at(count_model counts, count_mean mean, double k,
                          int side) {
  const term_sums sums = sum_terms(&counts, mean.p, k, side);
  const double inverse = 1 / sums.total;
  const double beyond_mean =
      sums.beyond > 0 ? sums.beyond_moment / sums.beyond : k + side - sums.mode;
  return (count_tail){sums.mass * inverse, sums.next * inverse,
                      sums.beyond * inverse,
                      fabs(beyond_mean - sums.first_moment * inverse)};
}

static double link_offset(count_model counts) {
  (void)counts;
  return 0;
}

static double eta_of(count_model counts, double odds) {
  (void)counts;
  return log(odds);
}

static double target_of(count_model counts, double eta) {
  (void)counts;
  return exp(eta);
}

static count_mean mean_at(double eta) {
  return (count_mean){exp(clamp(eta, -FARTHEST_ETA, FARTHEST_ETA)), 1};
}

static double last_outcome(count_model counts) {
  return counts.size;
}

/* The eta at which k and k + 1 are equally likely, for the nearest such pair.
 */
static double eta_of_equal_mass(const count_model *counts, double k) {
  return -log(ratio_at(counts, clamp(k, 0, counts->size - 1)));
}

static double rough_variance(count_model counts, double k) {
  const double step =
      eta_of_equal_mass(&counts, k) - eta_of_equal_mass(&counts, k - 1);
  return step > 0 ? 0.25 + 1 / step : 1;
}

static double rough_bound(count_model counts, double y, int side, double z) {
  return eta_of_equal_mass(&counts, side > 0 ? y : y - 1) +
         z / sqrt(rough_variance(counts, y));
}

/* Each part of the prior is stored as (centre, scale). The body is normal, and
 * the tail is Cauchy. */
static shape_pair body(count_mean mean, double variance) {
  return (shape_pair){log(mean.p), sqrt(variance)};
}

static shape_pair heavy_tail(count_mean mean) {
  return (shape_pair){log(mean.p), 1};
}

void ratio_memory_init(ratio_memory *memory, double outcome) {
  memory->anchor = outcome;
  memory->log_c = 0;
  memory->from = NAN;
  for (int part = 0; part < 2; part++) {
    for (int slot = 0; slot < NODES_REMEMBERED; slot++)
      memory->node[part][slot].index = NAN;
  }
}

/* log c(k), up to a constant. It multiplies the ratios between k and the last
 * outcome asked for, which is usually close. */
static double log_c(const count_model *counts, double k) {
  ratio_memory *memory = counts->memory;
  const double end = larger(k, memory->anchor),
               direction = k > memory->anchor ? 1 : -1;
  double product = 1, at = smaller(k, memory->anchor);
  while (at < end) {
    product *= ratio_at(counts, at++);
    if (product > 1e100 || product < 1e-100) {
      memory->log_c += direction * log(product);
      product = 1;
    }
  }
  memory->anchor = k;
  return memory->log_c += direction * log(product);
}

typedef struct {
  const count_model *counts;
  bool is_tail;
  double centre, scale, step, k;
} node_grid;

/* The log of a node's weight times exp(k eta) / Z(eta). */
static double node_term(const node_grid *grid, double index) {
  const double distance = index * grid->step, eta = grid->centre + distance;
  if (grid->is_tail && fabs(distance) > TAIL_REACH) return -INFINITY;
  prior_node *node = grid->counts->memory->node[grid->is_tail] +
                     ((size_t)(long long)index % NODES_REMEMBERED);
  if (node->index != index) {
    const term_sums sums = sum_terms(grid->counts, mean_at(eta).p, 0, 0);
    const double z = distance / grid->scale;
    const double height =
        grid->is_tail ? 1 / (M_PI * (1 + z * z)) : M_1_SQRT_2PI;
    *node = (prior_node){
        index, sums.mode,
        log(height * grid->step /
            (grid->scale * LARGEST_TOTAL_WEIGHT * sums.total)) -
            (grid->is_tail ? 0 : z * z / 2) - log_c(grid->counts, sums.mode)};
  }
  return node->log_term + (grid->k - node->mode) * eta;
}

/* The index of the node with the largest term, by a search whose stride doubles
 * on success and halves on failure. */
static double highest_node(const node_grid *grid, double index) {
  double best = node_term(grid, index), stride = 1;
  while (stride >= 1) {
    const double up = node_term(grid, index + stride),
                 down = node_term(grid, index - stride);
    if (larger(up, down) > best) {
      index += up > down ? stride : -stride;
      best = larger(up, down);
      stride *= 2;
    } else {
      stride /= 2;
    }
  }
  return index;
}

/* The sum of the body's weights from a node outwards, over that node's own, by
 * the Euler-Maclaurin formula. With z and h its distance and the step in
 * standard deviations, the first term left out is about (h z)^3 / 720. */
static double weights_beyond(const node_grid *grid, double index) {
  const double h = grid->step / grid->scale, z = fabs(index) * h;
  return exp(pnorm(z, 0, 1, 0, 1) - dnorm(z, 0, 1, 1)) / h + 0.5 + h * z / 12;
}

/* g(k) for the body or the tail. The sum runs outwards from the largest term,
 * which is sought from a normal approximation to the posterior mode of eta. */
static double part_g(const count_prior *prior, bool is_tail, double k) {
  const shape_pair part = is_tail ? prior->tail : prior->body;
  const count_model *counts = &prior->counts;
  const double precision = 1 / (part.b * part.b);
  const node_grid grid = {counts,
                          is_tail,
                          part.a,
                          part.b,
                          NODE_STEP / sqrt(counts->size / 4 + precision),
                          k};
  const double data_weight =
      is_tail ? 1 : 1 / (1 + precision / rough_variance(*counts, k));
  const double gap =
      data_weight *
      ((eta_of_equal_mass(counts, k - 1) + eta_of_equal_mass(counts, k)) / 2 -
       part.a);
  const double peak = highest_node(
      &grid, trunc(clamp(gap, -TAIL_REACH, TAIL_REACH) / grid.step));
  const double top = node_term(&grid, peak);
  double total = 1;
  for (int direction = -1; direction <= 1; direction += 2) {
    double index = peak + direction, term = node_term(&grid, index) - top;
    while (term > LOG_NEGLIGIBLE) {
      /* Only the last outcome on a side is still likely so far from any centre.
       * It is certain there, so a vague body need not be walked to its end. */
      if (direction * index * grid.step > 2 * FARTHEST_ETA) {
        total += exp(term) * weights_beyond(&grid, index);
        break;
      }
      total += exp(term);
      index += direction;
      term = node_term(&grid, index) - top;
    }
  }
  return top + log(total);
}

static prior_parts cached_g(const count_prior *prior, double k) {
  ratio_memory *memory = prior->counts.memory;
  if (memory->from != k)
    memory->g = (prior_parts){part_g(prior, false, k), part_g(prior, true, k)};
  memory->from = k;
  return memory->g;
}

static double body_log_mass(const count_prior *prior, double k) {
  const double g = cached_g(prior, k).body;
  return log1p(-prior->tail_weight) + g + log_c(&prior->counts, k);
}

static double tail_log_mass(const count_prior *prior, double k) {
  const double g = cached_g(prior, k).tail;
  return log(prior->tail_weight) + g + log_c(&prior->counts, k);
}

static prior_parts rise(const count_prior *prior, double from, double to) {
  const prior_parts start = cached_g(prior, from);
  const double of_body = part_g(prior, false, to) - start.body;
  return (prior_parts){of_body, part_g(prior, true, to) - start.tail};
}

const count_law RATIO_LAW = {.link_offset = link_offset,
                             .eta_of = eta_of,
                             .target_of = target_of,
                             .mean_at = mean_at,
                             .last_outcome = last_outcome,
                             .tail_at = tail_at,
                             .rough_variance = rough_variance,
                             .rough_bound = rough_bound,
                             .body = body,
                             .heavy_tail = heavy_tail,
                             .body_log_mass = body_log_mass,
                             .tail_log_mass = tail_log_mass,
                             .rise = rise,
                             .conjugate = NULL};
