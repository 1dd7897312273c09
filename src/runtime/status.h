/* How a kernel ended. R/engine-statuses.R turns each code into a note. */
#ifndef FABINT_STATUS_H
#define FABINT_STATUS_H

typedef enum {
  STATUS_OK = 0,
  STATUS_TOO_FEW = 1,
  STATUS_NOT_ESTIMABLE = 2,
  STATUS_PRIOR_FAILED = 3,
  STATUS_NO_CONVERGENCE = 4,
  STATUS_OUT_OF_RANGE = 5,
  STATUS_NO_POOLED_VARIANCE = 6,
  STATUS_NO_PRIOR_VARIANCE = 7
} fab_status;

#endif
