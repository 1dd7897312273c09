/* Bracketed root finders, with and without a derivative. */
#ifndef FABINT_ROOT_H
#define FABINT_ROOT_H

#include "runtime/status.h"
#include <stdbool.h>

typedef struct {
  double value, slope;
  double tolerance; /* the error in x that is harmless near this x */
} root_sample;

typedef root_sample (*smooth_function)(double x, void *context);
typedef double (*plain_function)(double x, void *context);

/* The function is negative at lower. If it is not known to be positive at
 * upper and proves not to be, upper is the answer. */
typedef struct {
  double lower, upper;
  bool positive_at_upper;
} root_bracket;

fab_status newton_root(smooth_function function, void *context,
                       root_bracket bracket, double start, double *root);

typedef struct {
  double x, value;
} root_point;

/* The values at a and b differ in sign. Stops after an interpolation step
 * shorter than last_step, which leaves a far smaller error. */
fab_status interpolated_root(plain_function function, void *context,
                             root_point a, root_point b, double last_step,
                             double *root);

#endif
