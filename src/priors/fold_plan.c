/* A bucket sort. Even steps put about one group in each bucket, and only a
 * bucket that straddles two folds needs its own groups put in order. */
#include "priors/fold_plan.h"
#include <string.h>

static int fold_at(size_t rank, size_t count, int folds) {
  return (int)((unsigned long long)rank * (unsigned)folds / count) + 1;
}

void deal_folds(const double *steps, size_t count, int folds, int *scratch,
                int *fold) {
  int *before = scratch, *undecided = scratch + count + 1;
  memset(before, 0, (count + 1) * sizeof *before);
  for (size_t i = 0; i < count; i++)
    before[(size_t)(steps[i] * (double)count) + 1]++;
  for (size_t bucket = 0; bucket < count; bucket++) {
    before[bucket + 1] += before[bucket];
    undecided[bucket] = -1;
  }
  /* An undecided group waits in a list for its bucket, linked through `fold`.
   */
  for (size_t i = 0; i < count; i++) {
    const size_t bucket = (size_t)(steps[i] * (double)count);
    const size_t first = (size_t)before[bucket],
                 end = (size_t)before[bucket + 1];
    fold[i] = fold_at(first, count, folds);
    if (fold[i] == fold_at(end - 1, count, folds)) continue;
    int *link = undecided + bucket;
    while (*link >= 0 && steps[*link] <= steps[i])
      link = fold + *link;
    fold[i] = *link;
    *link = (int)i;
  }
  for (size_t bucket = 0; bucket < count; bucket++) {
    size_t rank = (size_t)before[bucket];
    for (int i = undecided[bucket], next = 0; i >= 0; i = next) {
      next = fold[i];
      fold[i] = fold_at(rank++, count, folds);
    }
  }
}
