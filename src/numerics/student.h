/* Student's t distribution, infinite degrees of freedom included.
 *
 * Rmath's pt() and qt() can raise an R warning, which a worker thread must not
 * do, and they cannot reuse work between calls with the same df. */
#ifndef FABINT_STUDENT_H
#define FABINT_STUDENT_H

enum { STUDENT_TERMS = 72 };

typedef struct {
  double df, log_peak_density, series_limit;
  double series[STUDENT_TERMS], fraction[STUDENT_TERMS];
} student;

typedef struct {
  double t, tail, density; /* tail is P(T > t) */
} student_point;

void student_init(student *distribution, double df);
student_point student_at(const student *distribution, double t);

/* A guess at the upper quantile that errs on the far side in the tails. */
double student_rough_quantile(const student *distribution, double tail);

/* The point with the given upper tail; its density is good to five digits.
 * The search starts from *anchor and leaves there the last point it evaluated,
 * so that a nearby quantile costs no new evaluation. */
student_point student_quantile(const student *distribution, double tail,
                               student_point *anchor);

typedef struct {
  double z, slope;
} normal_score;

/* The normal deviate with the same tail as t, and its derivative in t. */
normal_score student_score(const student *distribution, double t);

#endif
