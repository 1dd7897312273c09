# SQLite, unless tools/test-databases.sh has set up another engine.
with_table <- function(data, check) {
  connect <- getOption("fabint.test_database")
  needed <- c("DBI", "dbplyr", if (is.null(connect)) "RSQLite")
  for (package in needed) testthat::skip_if_not_installed(package)
  if (is.null(connect)) {
    connect <- function() DBI::dbConnect(RSQLite::SQLite(), extended_types = TRUE)
  }
  connection <- connect()
  # Spark's connection is shared, and its tables cannot have a space in their names.
  if (inherits(connection, "spark_connection")) {
    table <- dplyr::copy_to(connection, data, "some_rows", overwrite = TRUE)
  } else {
    on.exit(DBI::dbDisconnect(connection))
    DBI::dbWriteTable(connection, "some rows", data, row.names = FALSE, overwrite = TRUE)
    table <- dplyr::tbl(connection, "some rows")
  }
  check(table, connection)
}

expect_same_fit <- function(a, b, tolerance = 1e-9) {
  testthat::expect_equal(
    as.data.frame(a, keys = TRUE), as.data.frame(b, keys = TRUE),
    tolerance = tolerance
  )
  testthat::expect_equal(c(nobs(a), a$emptied), c(nobs(b), b$emptied))
}
