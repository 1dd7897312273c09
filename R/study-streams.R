# Random streams of the package's own, which leave the user's as it was.

#' Runs code, and then puts the user's random stream back.
#' @param code An expression, which may change the generator and its state.
#' @noRd
keeping_user_stream <- function(code) {
  saved <- globalenv()$.Random.seed
  kinds <- RNGkind()
  on.exit(if (is.null(saved)) {
    # Without a saved state, only RNGkind() can bring the generator back.
    suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
    rm(".Random.seed", envir = globalenv())
  } else {
    use_stream(saved)
  })
  code
}

#' @param stream Integer vector: a value of `.Random.seed`.
#' @noRd
use_stream <- function(stream) {
  assign(".Random.seed", stream, envir = globalenv())
  RNGkind() # makes R read the generator's kind from the new state
}

#' The random stream that a seed starts.
#' @param seed Whole number.
#' @noRd
first_stream <- function(seed) {
  keeping_user_stream({
    set.seed(seed, "L'Ecuyer-CMRG", "Inversion", "Rejection")
    globalenv()$.Random.seed
  })
}

#' Runs code on a random stream of the package's own.
#' @param stream Integer vector: a value of `.Random.seed`.
#' @param code An expression that draws from it.
#' @noRd
with_stream <- function(stream, code) {
  keeping_user_stream({
    use_stream(stream)
    code
  })
}
