/* The exact tail runs over the counts of one arm, outwards from the observed
 * one. For each it finds the other arm's count at which the outcomes become as
 * extreme, and adds the binomial tail from there. */
#include "intervals/score_tail.h"
#include "intervals/score_bounds.h"
#include "intervals/score_nuisance.h"
#include "numerics/clamp.h"
#include "numerics/rmath.h"
#include <limits.h>
#include <string.h>

/* The correction for skewness leaves the error of a lattice. If one event moves
 * the score by at most 1 / s, that is at most about dnorm(z) / (2 s) (Esseen
 * 1945). From this s on, it is under 0.0065 at a tail of 0.05, and 0.00022 at
 * 0.001. Below it the tail is summed, over an arm whose count has a standard
 * deviation under s. */
#define FINE_LATTICE 8
/* The sum stops at terms below this share of it. */
#define NEGLIGIBLE_SHARE 1e-6
/* Scores this close are tied. */
#define TIE 1e-9
/* A tail of 1 has this normal score, in place of minus infinity. */
#define LEAST_NORMAL_SCORE (-8.0)
/* The normal score can fall back when a likely outcome overtakes the observed
 * one. It is taken to have recovered after this many knots. */
enum { LONGEST_SETBACK = 8 };
/* One pbinom() costs about this many steps of the recurrence. */
enum { MOST_STEPS = 64 };

/* Of each arm's count, on the score. */
static const int direction[2] = {-1, 1};

/* The outcomes whose score at `value` is at least `least`. */
typedef struct {
  const score_tail *tail;
  double value, least;
} extreme_set;

/* Counts beyond an arm's range are extreme on the side that raises the score.
 */
static bool is_extreme(const extreme_set *set, const double events[2],
                       int arm) {
  if (events[arm] < 0 || events[arm] > set->tail->trials[arm])
    return direction[arm] * events[arm] > 0;
  const score_fit fit =
      score_fit_at(set->tail->is_ratio, events, set->tail->trials, set->value);
  return fit.distance >= set->least * sqrt(fit.variance);
}

/* Moves the count of `arm` from a guess to the least extreme one in the set, by
 * doubling strides and then halving them. */
static void move_to_edge(const extreme_set *set, double events[2], int arm) {
  events[arm] = clamp(events[arm], 0, set->tail->trials[arm]);
  const bool starts_inside = is_extreme(set, events, arm);
  double from = events[arm],
         stride = starts_inside ? -direction[arm] : direction[arm];
  bool has_crossed = false;
  while (fabs(stride) >= 1) {
    events[arm] = from + stride;
    if (is_extreme(set, events, arm) == starts_inside) {
      from = events[arm];
    } else {
      has_crossed = true;
    }
    stride *= has_crossed ? 0.5 : 2;
  }
  events[arm] = starts_inside ? from : from + direction[arm];
}

/* A binomial count, with its probability and that of it or a more extreme one.
 */
typedef struct {
  double trials, risk;
  int direction;
  double count, mass, tail;
} binomial_point;

static void set_count(binomial_point *point, double count) {
  point->count = count;
  point->mass = dbinom(count, point->trials, point->risk, 0);
  point->tail = point->direction > 0
                    ? pbinom(count - 1, point->trials, point->risk, 0, 0)
                    : pbinom(count, point->trials, point->risk, 1, 0);
}

/* Moves the count by 1 or -1. */
static void step_count(binomial_point *point, int step) {
  const double y = point->count, n = point->trials, p = point->risk,
               before = point->mass;
  point->mass *= step > 0 ? (n - y) * p / ((y + 1) * (1 - p))
                          : y * (1 - p) / ((n - y + 1) * p);
  point->tail += step == point->direction ? -before : point->mass;
  point->count += step;
}

/* The recurrence serves for short moves, until its subtractions have left the
 * tail under `least_tail` and so cost it too many digits. */
static void move_count(binomial_point *point, double count, double least_tail) {
  if (count == point->count) return;
  if (fabs(count - point->count) <= MOST_STEPS && point->mass > TINY) {
    while (point->count != count)
      step_count(point, count > point->count ? 1 : -1);
    if (point->tail > least_tail) return;
  }
  set_count(point, count);
}

/* The sum at one pair of risks: its current `row`, and the `edge` of the set in
 * that row. */
typedef struct {
  binomial_point row, edge;
} sum_term;

/* The largest probability of the set at any of the `risks`, summed over the
 * counts of `arm`. The sums share their search for the set's edge. */
static double exact_tail(const extreme_set *set, const plausible_risks *risks,
                         int arm) {
  const int other = !arm;
  const double *n = set->tail->trials, *observed = set->tail->events;
  double start[2] = {observed[0], observed[1]}, sum[PLAUSIBLE_PAIRS],
         largest = 0;
  move_to_edge(set, start, other);
  sum_term first[PLAUSIBLE_PAIRS];
  for (int i = 0; i < PLAUSIBLE_PAIRS; i++) {
    const double *risk = risks->pair[i];
    const double mass = dbinom(start[arm], n[arm], risk[arm], 0);
    first[i] =
        (sum_term){{n[arm], risk[arm], direction[arm], start[arm], mass, 0},
                   {n[other], risk[other], direction[other], 0, 0, 0}};
    set_count(&first[i].edge, start[other]);
    sum[i] = mass * first[i].edge.tail;
    largest = larger(largest, sum[i]);
  }
  for (int outwards = 1; outwards >= -1; outwards -= 2) {
    const int step = outwards * direction[arm];
    sum_term terms[PLAUSIBLE_PAIRS];
    memcpy(terms, first, sizeof terms);
    double events[2] = {start[0], start[1]}, last_move = 0;
    for (bool goes_on = true;
         goes_on && events[arm] != (step > 0 ? n[arm] : 0);) {
      const double last_edge = events[other];
      events[arm] += step;
      events[other] += last_move;
      move_to_edge(set, events, other);
      last_move = events[other] - last_edge;
      goes_on = false;
      for (int i = 0; i < PLAUSIBLE_PAIRS; i++) {
        binomial_point *row = &terms[i].row, *edge = &terms[i].edge;
        if (!(row->mass > TINY)) continue;
        step_count(row, step);
        move_count(edge, events[other], NEGLIGIBLE_SHARE * first[i].edge.tail);
        sum[i] += row->mass * edge->tail;
        largest = larger(largest, sum[i]);
        /* No later term has larger factors than these. */
        const bool is_falling = step * (row->count - n[arm] * row->risk) > 0;
        if ((is_falling ? row->mass : 1) * (outwards > 0 ? 1 : edge->tail) >
            NEGLIGIBLE_SHARE * largest)
          goes_on = true;
        else
          row->mass = 0;
      }
    }
  }
  return largest;
}

/* Solves score = s + skewness (s^2 - 1) / 6 for s. */
static double without_skewness(double score, double skewness) {
  const double shifted = score + skewness / 6;
  return 2 * shifted / (1 + sqrt(larger(1 + 2 * skewness * shifted / 3, 0)));
}

static knot_tail tail_at_knot(const score_tail *tail, int knot) {
  const double score = score_at_position(knot * KNOT_SPACING);
  const double bound =
      tail->is_ratio ? risk_ratio_at(tail->events, tail->trials, score)
                     : risk_difference_at(tail->events, tail->trials, score);
  const bool inside =
      tail->is_ratio ? bound > 0 && bound < INFINITY : fabs(bound) < 1;
  if (!inside) return (knot_tail){knot, score, 0};
  const score_fit fit =
      score_fit_at(tail->is_ratio, tail->events, tail->trials, bound);
  const double slope = tail->is_ratio ? bound : 1, sd = sqrt(fit.variance);
  /* How far one event in each arm moves the score. */
  const double move[2] = {slope / (tail->trials[0] * sd),
                          1 / (tail->trials[1] * sd)};
  const int coarser = move[1] > move[0];
  if (move[coarser] * FINE_LATTICE <= 1) {
    double skewness = 0;
    for (int arm = 0; arm < 2; arm++) {
      const double p = fit.risk[arm], cube = move[arm] * move[arm] * move[arm];
      skewness +=
          direction[arm] * cube * tail->trials[arm] * p * (1 - p) * (1 - 2 * p);
    }
    return (knot_tail){knot, smaller(score, without_skewness(score, skewness)),
                       0};
  }
  const double observed = fit.distance / sd;
  const extreme_set set = {tail, bound, observed - TIE * (1 + fabs(observed))};
  const plausible_risks risks =
      plausible_risks_at(tail->events, tail->trials, fit.risk, slope);
  const double chance = clamp(exact_tail(&set, &risks, coarser), TINY, 1),
               exact = larger(qnorm(chance, 0, 1, 0, 0), LEAST_NORMAL_SCORE);
  return (knot_tail){knot, smaller(score, exact), move[coarser]};
}

static knot_tail kept_tail(score_tail *tail, int knot) {
  knot_tail *kept = &tail->kept[(unsigned)knot % KEPT_KNOTS];
  if (kept->knot != knot) *kept = tail_at_knot(tail, knot);
  return *kept;
}

void score_tail_init(score_tail *tail, bool is_ratio, const double events[2],
                     const double trials[2], int side) {
  tail->is_ratio = is_ratio;
  for (int arm = 0; arm < 2; arm++) {
    tail->events[arm] = events[side > 0 ? !arm : arm];
    tail->trials[arm] = trials[side > 0 ? !arm : arm];
  }
  for (int place = 0; place < KEPT_KNOTS; place++)
    tail->kept[place].knot = INT_MIN;
}

double corrected_score(score_tail *tail, double position) {
  const int knot = (int)floor(position / KNOT_SPACING);
  const double inner = kept_tail(tail, knot).score;
  if (position == knot * KNOT_SPACING) return inner;
  const double outer = kept_tail(tail, knot + 1).score,
               from = score_at_position(knot * KNOT_SPACING),
               to = score_at_position((knot + 1) * KNOT_SPACING);
  return inner +
         (outer - inner) * (score_at_position(position) - from) / (to - from);
}

bool stays_above(score_tail *tail, double position, double least) {
  const int next = (int)floor(position / KNOT_SPACING) + 1;
  for (int knot = next; knot < next + LONGEST_SETBACK; knot++) {
    const knot_tail later = kept_tail(tail, knot);
    if (later.score <= least) return false;
    if (later.score - later.largest_fall > least) break;
  }
  return true;
}
