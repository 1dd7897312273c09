/* Each end is found by a search over the log of its distance from the best
 * risks, in which the log of the deviance is nearly linear. */
#include "intervals/score_nuisance.h"
#include "numerics/clamp.h"
#include "numerics/root.h"
#include <math.h>

/* qchisq(0.999, 1). The level is that of Berger and Boos (1994). */
#define LARGEST_DEVIANCE 10.827566170662733
/* A move of this many expected events is as good as none. */
#define LEAST_EVENTS 1e-3
#define LAST_STEP 1e-4

typedef struct {
  const double *events, *trials, *best;
  double slope[2]; /* of each risk, in the direction of the search */
} risk_line;

/* What `count` outcomes add to the log likelihood when their chance moves. */
static double gain(double count, double chance, double move) {
  return count > 0 ? count * log1p(larger(move / larger(chance, TINY), -1)) : 0;
}

static double excess_deviance(double log_distance, void *context) {
  const risk_line *line = context;
  const double distance = exp(log_distance);
  double deviance = 0;
  for (int arm = 0; arm < 2; arm++) {
    const double y = line->events[arm], p = line->best[arm],
                 move = line->slope[arm] * distance;
    deviance -=
        2 * (gain(y, p, move) + gain(line->trials[arm] - y, 1 - p, -move));
  }
  return log(clamp(deviance / LARGEST_DEVIANCE, TINY, LARGEST_SQUARABLE));
}

/* How far the first risk can move along the line. */
static double plausible_distance(risk_line *line) {
  double least = INFINITY, room = INFINITY;
  for (int arm = 0; arm < 2; arm++) {
    const double slope = line->slope[arm], p = line->best[arm];
    least = smaller(least, LEAST_EVENTS / (line->trials[arm] * fabs(slope)));
    room = smaller(room, ((slope > 0) - p) / slope);
  }
  if (room <= least) return 0;
  const root_point near = {log(least), excess_deviance(log(least), line)},
                   far = {log(room), excess_deviance(log(room), line)};
  if (near.value >= 0) return 0;
  if (far.value <= 0) return room;
  double root = near.x;
  interpolated_root(excess_deviance, line, near, far, LAST_STEP, &root);
  return exp(root);
}

plausible_risks plausible_risks_at(const double events[2],
                                   const double trials[2], const double best[2],
                                   double slope) {
  plausible_risks risks = {{{best[0], best[1]}}};
  int count = 1;
  for (int sign = -1; sign <= 1; sign += 2) {
    risk_line line = {events, trials, best, {sign, sign * slope}};
    const double stride = plausible_distance(&line) / PAIRS_A_SIDE;
    for (int step = 1; step <= PAIRS_A_SIDE; step++, count++) {
      for (int arm = 0; arm < 2; arm++)
        risks.pair[count][arm] =
            clamp(best[arm] + line.slope[arm] * step * stride, 0, 1);
    }
  }
  return risks;
}
