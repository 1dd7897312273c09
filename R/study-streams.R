# Random streams of the package's own, which leave the user's as it was.

# Runs code that may change the random generator, and then restores the user's generator and state.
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

use_stream <- function(stream) {
  assign(".Random.seed", stream, envir = globalenv())
  RNGkind() # makes R read the generator's kind from the new state
}
