/* The codes and constants that R needs too. They are defined in C alone, and R
 * reads them when the package loads. */
#include "intervals/quantile_interval.h"
#include "intervals/t_interval.h"
#include "intervals/t_mixture.h"
#include "laws/count_law.h"
#include "r/glue.h"
#include "summaries/conditional_slopes.h"
#include "summaries/group_fits.h"
#include "summaries/sandwich.h"

typedef struct {
  const char *name; /* null ends a list */
  int code;
} named_code;

static const named_code STATUSES[] = {
    {"ok", STATUS_OK},
    {"too_few", STATUS_TOO_FEW},
    {"not_estimable", STATUS_NOT_ESTIMABLE},
    {"prior_failed", STATUS_PRIOR_FAILED},
    {"no_convergence", STATUS_NO_CONVERGENCE},
    {"out_of_range", STATUS_OUT_OF_RANGE},
    {"no_pooled_variance", STATUS_NO_POOLED_VARIANCE},
    {"no_prior_variance", STATUS_NO_PRIOR_VARIANCE},
    {NULL, 0}};

static const named_code LAWS[] = {{"binomial", LAW_BINOMIAL},
                                  {"poisson", LAW_POISSON},
                                  {"shifted_binomial", LAW_SHIFTED_BINOMIAL},
                                  {"by_ratios", LAW_BY_RATIOS},
                                  {NULL, 0}};

static const named_code SPENDINGS[] = {
    {"z", SPENDING_Z}, {"t", SPENDING_T}, {NULL, 0}};

/* R sees a struct of doubles as a column of a matrix, with rows from 1. */
#define ROW_OF(type, field) ((int)(offsetof(type, field) / sizeof(double)) + 1)

static const named_code MIXTURE_ROWS[] = {
    {"anchor", ROW_OF(mixture, anchor)},
    {"first_part", ROW_OF(mixture, log_weight)},
    {"tail", MIXTURE_FIELDS},
    {NULL, 0}};

static const named_code QUANTILE_ROWS[] = {
    {"within", ROW_OF(quantile_model, within)},
    {"between", ROW_OF(quantile_model, between)},
    {"tail_weight", ROW_OF(quantile_model, tail_weight)},
    {"first_score", ROW_OF(quantile_model, first_score)},
    {"score_step", ROW_OF(quantile_model, score_step)},
    {"first_knot", ROW_OF(quantile_model, knot)},
    {"last_knot", QUANTILE_MODEL_FIELDS},
    {NULL, 0}};

static void set_codes(SEXP list, int index, const named_code *codes) {
  R_xlen_t count = 0;
  while (codes[count].name)
    count++;
  int *values = new_integer_element(list, index, count);
  SEXP names = PROTECT(Rf_allocVector(STRSXP, count));
  for (R_xlen_t i = 0; i < count; i++) {
    values[i] = codes[i].code;
    SET_STRING_ELT(names, i, Rf_mkChar(codes[i].name));
  }
  Rf_setAttrib(VECTOR_ELT(list, index), R_NamesSymbol, names);
  UNPROTECT(1);
}

SEXP fabint_constants(void) {
  const char *names[] = {"statuses",
                         "count_distributions",
                         "spendings",
                         "mixture_rows",
                         "quantile_rows",
                         "mixture_sds",
                         "rung_ratio",
                         "golden_step",
                         "rounding_range",
                         "quantile_steps",
                         "most_conditional_trials",
                         "share_of_other_terms",
                         "share_of_other_clusters",
                         "least_reach",
                         ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const named_code *codes[] = {STATUSES,     LAWS,          SPENDINGS,
                               MIXTURE_ROWS, QUANTILE_ROWS, NULL};
  int index = 0;
  for (size_t j = 0; codes[j]; j++)
    set_codes(result, index++, codes[j]);
  double *sds = new_real_element(result, index++, MIXTURE_PARTS);
  for (int part = 0; part < MIXTURE_PARTS; part++)
    sds[part] = mixture_part_sd(part);
  const double numbers[] = {RUNG_RATIO,
                            GOLDEN_STEP,
                            ROUNDING_RANGE,
                            QUANTILE_STEPS,
                            MOST_CONDITIONAL_TRIALS,
                            SHARE_OF_OTHER_TERMS,
                            SHARE_OF_OTHER_CLUSTERS,
                            LEAST_REACH};
  for (size_t j = 0; j < sizeof numbers / sizeof *numbers; j++)
    *new_real_element(result, index++, 1) = numbers[j];
  UNPROTECT(1);
  return result;
}
