library(testthat)
library(fabint)

test_check("fabint")
