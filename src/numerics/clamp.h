/* Comparisons that compile to one instruction, where fmin() is a call. */
#ifndef FABINT_CLAMP_H
#define FABINT_CLAMP_H

/* Guards against overflow: a divisor is kept above TINY, and a number that will
 * be squared below LARGEST_SQUARABLE. */
#define TINY 1e-300
#define LARGEST_SQUARABLE 1e150

static inline double smaller(double a, double b) {
  return b < a ? b : a;
}

static inline double larger(double a, double b) {
  return b > a ? b : a;
}

static inline double clamp(double x, double lower, double upper) {
  return smaller(larger(x, lower), upper);
}

#endif
