library(testthat)
library(pyde)

test_check("pyde")
