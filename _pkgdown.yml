destination: build/site
template:
  bootstrap: 5
reference:
- title: Get intervals
  desc: From raw data, from estimates, or from a fitted model.
  contents:
    [fab, fab_means, fab_counts, fab_clusters, fab_estimates, fab.lm, fab_prior]
- title: Assumptions, questions and warnings
  contents: [fab_guarantees, fab_questions]
- title: Report them
  contents:
    [print.fab, fab_compare, fab_top, fab_overall, confint.fab, fab_pvalues, plot.fab, tidy.fab]
- title: See what they gain
  contents: [fab_simulate, fab_risk, spending_interval]
- title: One sample, and scripts written for fabCI or FABInference
  contents: [fabint-fabCI, fabtCI, fabzCI, sfabz, multifabCI, fabregCI]
- title: Data, sources, options and limits
  contents: [radon, fabint-package]
articles:
- title: Start
  navbar: ~
  contents: [fabint, when]
- title: By job
  navbar: By job
  contents: [adjusted, counts, arms, survey, screen, meta, database]
- title: The paper
  navbar: The paper
  contents: [radon]
