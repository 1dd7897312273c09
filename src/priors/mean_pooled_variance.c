/* Assigns each group's sum of squares to the pivot or to the prior, for the
 * interval (10) of Yu and Hoff (2018). */
#include "priors/mean_pooled_variance.h"
#include <math.h>

/* If the pivot gets less than this share of the degrees of freedom that it is
 * due, the split is redone so that it takes the largest group. The value is a
 * judgement, not a bound. */
#define LEAST_SHARE_OF_DUE 0.8

/* A sum of squares in units of its largest term, which cannot overflow. */
typedef struct {
  double unit, sum, df;
} running_squares;

static void add_group(running_squares *total, const group_table *groups,
                      size_t i) {
  const double df = groups->df[i], sd = groups->se[i] * groups->root_size[i];
  total->df += df;
  if (!(sd > 0)) return;
  if (sd > total->unit) {
    total->sum *= (total->unit / sd) * (total->unit / sd);
    total->unit = sd;
  }
  total->sum += df * (sd / total->unit) * (sd / total->unit);
}

static pooled_scale pooled(running_squares total) {
  return (pooled_scale){total.unit * sqrt(total.sum / total.df), total.df};
}

/* Goes through the other groups from largest to smallest and gives `wanted` of
 * them to the pivot at even intervals, so both parts get the same mix of sizes.
 * `credit`, below `others`, sets which is taken first. */
static variance_split split_evenly(const group_table *groups, int fold,
                                   size_t wanted, size_t others,
                                   size_t credit) {
  running_squares pivot = {0, 0, 0}, prior = pivot;
  for (size_t rank = 0; rank < groups->plan.count; rank++) {
    const size_t i = (size_t)groups->pool_order[rank] - 1;
    bool joins_pivot = in_fold(&groups->plan, i, fold);
    if (!joins_pivot) {
      credit += wanted;
      joins_pivot = credit >= others;
      if (joins_pivot) credit -= others;
    }
    add_group(joins_pivot ? &pivot : &prior, groups, i);
  }
  return (variance_split){pooled(pivot), pooled(prior)};
}

variance_split split_variances(const group_table *groups, int fold,
                               bool whole) {
  size_t members = 0;
  for (size_t i = 0; i < groups->plan.count; i++)
    members += in_fold(&groups->plan, i, fold);
  const size_t others = groups->plan.count - members;
  if (whole || others == 0)
    return split_evenly(groups, fold, others, others, 0);

  const size_t wanted =
      groups->pool_size > members ? groups->pool_size - members : 0;
  variance_split split = split_evenly(groups, fold, wanted, others, 0);
  /* If one group holds much of the data, the pivot needs it more. */
  const double due = (split.pivot.df + split.prior.df) *
                     (double)groups->pool_size / (double)groups->plan.count;
  if (split.pivot.df < LEAST_SHARE_OF_DUE * due)
    split = split_evenly(groups, fold, wanted, others, others - 1);
  if (split.pivot.df > 0 && split.prior.df > 0) return split;
  return split_evenly(groups, fold, others, others, 0);
}
