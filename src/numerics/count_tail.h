/* Binomial and Poisson probabilities, as functions of eta: the logit of the
 * proportion, or the log of the expected count. pbinom() and ppois() may raise
 * a warning, which a thread must not, and give no derivative. */
#ifndef FABINT_COUNT_TAIL_H
#define FABINT_COUNT_TAIL_H

/* R/family-count.R has the same codes. */
typedef enum { LAW_BINOMIAL = 0, LAW_POISSON = 1 } count_law;

typedef struct {
  count_law law;
  double trials; /* of a binomial */
} count_model;

/* A binomial's p and 1 - p, or a Poisson's expected count and 1. */
typedef struct {
  double p, q;
} count_mean;

count_mean count_mean_at(count_law law, double eta);
double count_log_mass(count_model counts, count_mean mean, double k);

/* How many outcomes lie beyond k on a side, which is 1 or -1. */
double outcomes_beyond(count_model counts, double k, int side);

/* The rate in eta at which probability passes from k to its neighbour on a
 * side, over the probability of k. */
double count_flow(count_model counts, count_mean mean, double k, int side);

typedef struct {
  double mass;   /* of k itself */
  double beyond; /* of the outcomes past k on the side */
  double hazard; /* the size of d log(beyond) / d eta */
} count_tail;

count_tail count_tail_at(count_model counts, count_mean mean, double k,
                         int side);

#endif
