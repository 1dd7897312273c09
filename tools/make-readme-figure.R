# Draws the README's figure. From the package root: Rscript tools/make-readme-figure.R
library(fabint)
fit <- fab(radon ~ county, data = radon)
png("man/figures/radon.png", width = 1000, height = 720, res = 130)
plot(fit, parm = 1:24, xlab = "Mean log radon, with 95% intervals")
invisible(dev.off())
