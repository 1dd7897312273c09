# Draws the README's figure. From the package root: Rscript tools/make-readme-figure.R
library(fabint)
fit <- fab(radon ~ county, data = radon)
png("man/figures/radon.png", width = 1700, height = 850, res = 140)
par(mfrow = c(1, 2))

# As in Yu and Hoff (2018): counties with three homes or more, and lines at the mean of the means.
plot(fit,
  type = "estimate", parm = as.data.frame(fit)$n > 2,
  xlab = "County sample mean", ylab = "Log radon"
)
centre <- mean(coef(fit))
edges <- par("usr")
lines(edges[1:2], c(centre, centre), lty = 2, xpd = NA)
lines(c(centre, centre), edges[3:4], lty = 2, xpd = NA)

plot(fit, type = "funnel", transform = exp, ylab = "Geometric mean radon (pCi/L)")
invisible(dev.off())
