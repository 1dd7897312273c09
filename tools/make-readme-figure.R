# Draws the README's figures. From the package root: Rscript tools/make-readme-figure.R
library(fabint)
fit <- fab(radon ~ county, data = radon)
png("man/figures/radon.png", width = 1500, height = 700, res = 140)
par(mfrow = c(1, 2))
title <- "Geometric mean radon (pCi/L)"
plot(fit, parm = 1:20, reference = log(4), transform = exp, xlab = title)
plot(fit, type = "funnel", transform = exp, ylab = title)
invisible(dev.off())
