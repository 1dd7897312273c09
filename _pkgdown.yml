destination: build/site
template:
  bootstrap: 5
reference:
- title: Fit
  contents: [fab, fab_estimates, fab.lm]
- title: Use a fit
  contents: [confint.fab, fab_pvalues, print.fab, plot.fab, tidy.fab]
- title: Study a procedure
  contents: [fab_simulate, fab_risk, spending_interval]
- title: The classic functions
  contents: [fabint-fabCI, fabzCI, sfabz, multifabCI, fabregCI]
- title: Data and settings
  contents: [radon, fabint-package]
