#' What each route assumes, and how well it covers
#'
#' To be filled.
#' @name fab_guarantees
NULL
