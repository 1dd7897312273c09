# What the package works out when it loads.

.onLoad <- function(libname, pkgname) {
  load_constants()
  assign("requests", list_requests(), topenv())
  assign("checks", all_checks(), topenv())
  # OpenMP hangs in a fork of a process that has used it. The engine notices a fork made after it
  # was loaded, and this notices one made before.
  runtime$most_threads <- if (is_forked()) 1 else Inf
}
