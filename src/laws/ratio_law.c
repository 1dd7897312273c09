/* Every sum starts at the mode with a term of 1, so none overflows, and takes a
 * few standard deviations of terms. */
#include "laws/ratio_law.h"
#include "numerics/clamp.h"
#include "numerics/rmath.h"
#include <math.h>

/* A term this small beside its sum ends it. */
#define NEGLIGIBLE 1e-15
#define LOG_NEGLIGIBLE (-30.0)
/* The nodes are this many of the least posterior standard deviations apart. */
#define NODE_STEP 2.0
/* The tail's nodes end this far from the centre. */
#define TAIL_REACH 40.0
/* Nodes so far apart can have weights that sum to this. Dividing by it keeps
 * Markov's bound on a p-value true, and changes no test. */
#define MOST_WEIGHT 1.1

static inline double ratio_at(const count_model *counts, double k) {
  if (counts->ratios) return counts->ratios[(size_t)k];
  const double falling = counts->size - k;
  return falling * (falling + counts->second) /
         ((k + 1) * (k + 1 + counts->first));
}

static inline double inverse_ratio_at(const count_model *counts, double k) {
  if (counts->ratios) return 1 / counts->ratios[(size_t)k];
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

/* Sums of the terms, and of the terms times their distance from the mode. */
typedef struct {
  double mode, total, first, second;
  double mass, next, beyond, beyond_first; /* about k, as in count_tail */
} term_sums;

static inline void add_term(term_sums *sums, double at, double term,
                            double past) {
  const double moment = term * (at - sums->mode);
  sums->total += term;
  sums->first += moment;
  sums->second += moment * (at - sums->mode);
  if (past < 0) return;
  if (past == 0) {
    sums->mass = term;
    return;
  }
  if (past == 1) sums->next = term;
  sums->beyond += term;
  sums->beyond_first += moment;
}

/* A side of 0 asks for no tail. Inlined, it finds only the sums that are used.
 */
static inline __attribute__((always_inline)) term_sums
sum_terms(const count_model *counts, double odds, double k, int side) {
  term_sums sums = {.mode = mode_at(counts, odds)};
  const double inverse_odds = 1 / odds;
  add_term(&sums, sums.mode, 1, side == 0 ? -1 : side * (sums.mode - k));
  for (int way = -1; way <= 1; way += 2) {
    const double end = way > 0 ? counts->size : 0;
    double term = 1, at = sums.mode;
    while (at != end &&
           term > NEGLIGIBLE * (way == side ? sums.beyond : sums.total) &&
           term > TINY) {
      term *= way > 0 ? ratio_at(counts, at) * odds
                      : inverse_ratio_at(counts, at - 1) * inverse_odds;
      at += way;
      add_term(&sums, at, term, side == 0 ? -1 : side * (at - k));
    }
  }
  return sums;
}

count_moments ratio_moments(count_model counts, double odds) {
  if (odds == 0 || isinf(odds))
    return (count_moments){odds == 0 ? 0 : counts.size, 0};
  /* A tail past the mode makes a tiny mean keep its digits. */
  const term_sums sums = sum_terms(&counts, odds, 0, 1);
  const double shift = sums.first / sums.total;
  return (count_moments){sums.mode + shift,
                         sums.second / sums.total - shift * shift};
}

static count_tail tail_at(count_model counts, count_mean mean, double k,
                          int side) {
  const term_sums sums = sum_terms(&counts, mean.p, k, side);
  const double inverse = 1 / sums.total;
  const double beyond_mean =
      sums.beyond > 0 ? sums.beyond_first / sums.beyond : k + side - sums.mode;
  return (count_tail){sums.mass * inverse, sums.next * inverse,
                      sums.beyond * inverse,
                      fabs(beyond_mean - sums.first * inverse)};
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
  return (count_mean){exp(clamp(eta, -300, 300)), 1};
}

static double last_outcome(count_model counts) {
  return counts.size;
}

/* The eta at which k and k + 1 are equally likely, for the nearest such pair.
 */
static double balance(const count_model *counts, double k) {
  return -log(ratio_at(counts, clamp(k, 0, counts->size - 1)));
}

static double rough_variance(count_model counts, double k) {
  const double step = balance(&counts, k) - balance(&counts, k - 1);
  return step > 0 ? 0.25 + 1 / step : 1;
}

static double rough_bound(count_model counts, double y, int side, double z) {
  return balance(&counts, side > 0 ? y : y - 1) +
         z / sqrt(rough_variance(counts, y));
}

/* A part of the prior is its centre and its scale: normal for the body, and
 * Cauchy for the tail. */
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

/* Neighbouring nodes have neighbouring modes, so this walks from the last. */
static double log_c(const count_model *counts, double k) {
  ratio_memory *memory = counts->memory;
  const double end = larger(k, memory->anchor),
               way = k > memory->anchor ? 1 : -1;
  double product = 1, at = smaller(k, memory->anchor);
  while (at < end) {
    product *= ratio_at(counts, at++);
    if (product > 1e100 || product < 1e-100) {
      memory->log_c += way * log(product);
      product = 1;
    }
  }
  memory->anchor = k;
  return memory->log_c += way * log(product);
}

typedef struct {
  const count_model *counts;
  bool is_tail;
  double centre, scale, step, k;
} node_line;

/* The log of a node's weight times exp(k eta) / Z(eta). */
static double node_term(const node_line *line, double index) {
  const double distance = index * line->step, eta = line->centre + distance;
  if (line->is_tail && fabs(distance) > TAIL_REACH) return -INFINITY;
  prior_node *node = line->counts->memory->node[line->is_tail] +
                     ((size_t)(long long)index % NODES_REMEMBERED);
  if (node->index != index) {
    const term_sums sums = sum_terms(line->counts, mean_at(eta).p, 0, 0);
    const double z = distance / line->scale;
    const double height =
        line->is_tail ? 1 / (M_PI * (1 + z * z)) : M_1_SQRT_2PI;
    *node = (prior_node){
        index, sums.mode,
        log(height * line->step / (line->scale * MOST_WEIGHT * sums.total)) -
            (line->is_tail ? 0 : z * z / 2) - log_c(line->counts, sums.mode)};
  }
  return node->log_term + (line->k - node->mode) * eta;
}

/* Strides that double and then halve find the largest term. */
static double highest_node(const node_line *line, double index) {
  double best = node_term(line, index), stride = 1;
  while (stride >= 1) {
    const double up = node_term(line, index + stride),
                 down = node_term(line, index - stride);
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

static double part_g(const count_prior *prior, bool is_tail, double k) {
  const shape_pair part = is_tail ? prior->tail : prior->body;
  const count_model *counts = &prior->counts;
  const double precision = 1 / (part.b * part.b);
  const node_line line = {counts,
                          is_tail,
                          part.a,
                          part.b,
                          NODE_STEP / sqrt(counts->size / 4 + precision),
                          k};
  const double own =
      is_tail ? 1 : 1 / (1 + precision / rough_variance(*counts, k));
  const double gap =
      own * ((balance(counts, k - 1) + balance(counts, k)) / 2 - part.a);
  const double peak = highest_node(
      &line, trunc(clamp(gap, -TAIL_REACH, TAIL_REACH) / line.step));
  const double top = node_term(&line, peak);
  double total = 1;
  for (int way = -1; way <= 1; way += 2) {
    double index = peak + way, term = node_term(&line, index) - top;
    while (term > LOG_NEGLIGIBLE) {
      total += exp(term);
      index += way;
      term = node_term(&line, index) - top;
    }
  }
  return top + log(total);
}

static prior_parts remembered_g(const count_prior *prior, double k) {
  ratio_memory *memory = prior->counts.memory;
  if (memory->from != k)
    memory->g = (prior_parts){part_g(prior, false, k), part_g(prior, true, k)};
  memory->from = k;
  return memory->g;
}

static double body_log_mass(const count_prior *prior, double k) {
  const double g = remembered_g(prior, k).body;
  return log1p(-prior->tail_weight) + g + log_c(&prior->counts, k);
}

static double tail_log_mass(const count_prior *prior, double k) {
  const double g = remembered_g(prior, k).tail;
  return log(prior->tail_weight) + g + log_c(&prior->counts, k);
}

static prior_parts rise(const count_prior *prior, double from, double to) {
  const prior_parts start = remembered_g(prior, from);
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
