/* The common-variance procedure's split. Group means are independent of every
 * sum of squares, so only the sums of squares need dividing up. */
#include "fold.h"
#include <math.h>

/* A sum of squares in units of its largest term, which cannot overflow. */
typedef struct {
  double unit, sum, df;
} running_squares;

static void add_group(running_squares *total, const group_table *groups,
                      size_t i) {
  const double df = groups->df[i], sd = groups->se[i] * sqrt(groups->size[i]);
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

variance_split split_variances(const group_table *groups, int fold,
                               bool whole) {
  size_t members = 0;
  for (size_t i = 0; i < groups->count; i++)
    members += in_fold(groups, i, fold);
  const size_t others = groups->count - members;
  const size_t wanted =
      groups->pool_size > members ? groups->pool_size - members : 0;

  /* Taking the others at even intervals gives both parts the same mix of sizes.
   */
  running_squares pivot = {0, 0, 0}, prior = pivot;
  size_t credit = 0;
  for (size_t rank = 0; rank < groups->count; rank++) {
    const size_t i = (size_t)groups->pool_order[rank] - 1;
    bool shares = whole || in_fold(groups, i, fold);
    if (!shares) {
      shares = credit < wanted;
      credit += wanted;
      if (credit >= others) credit -= others;
    }
    add_group(shares ? &pivot : &prior, groups, i);
  }
  if (!whole && (pivot.df == 0 || prior.df == 0))
    return split_variances(groups, fold, true);
  return (variance_split){pooled(pivot), pooled(prior)};
}
