# How the engine runs: threads, instruction set and the progress bar.

# Tests and benchmarks set `simd` to choose an instruction set, and `direct` to do without the
# tables of regions. The other fields belong to the threads and the progress bar.
runtime <- new.env(parent = emptyenv())

# The square of any value must be finite.
largest_value <- 1e150

smallest_df <- 0.1

# Seconds before the progress bar appears, and between its redrawings.
progress_delay <- 2
progress_pause <- 0.2

# Linux flags a process that has forked and not started a new program (PF_FORKNOEXEC, in the ninth
# field of its stat file). Windows does not fork, and the OpenMP of macOS survives one.
is_forked <- function() {
  # Under emulation /proc/self/stat has no flags, but the file of the main thread does.
  path <- sprintf("/proc/self/task/%d/stat", Sys.getpid())
  if (file.access(path, 4) != 0) {
    return(FALSE)
  }
  fields <- strsplit(sub(".*[)] ", "", readLines(path, warn = FALSE), useBytes = TRUE), " ")
  flags <- suppressWarnings(as.numeric(unlist(utils::tail(fields, 1))[7]))
  isTRUE(flags %/% 64 %% 2 == 1)
}

# The settings that every call into C takes. `stage` names the work on the progress bar.
engine_control <- function(stage = "Working") {
  begin_stage(stage)
  threads <- getOption("fabint.threads") %||% default_threads()
  if (!identical(threads, runtime$checked_threads)) {
    if (!is.numeric(threads) || !isTRUE(threads >= 1 & threads < 2^31 & threads %% 1 == 0)) {
      fab_stop(
        "`options(fabint.threads)` must be a whole number from 1 up, not ", described(threads), "."
      )
    }
    runtime$threads <- as.double(threads)
    runtime$checked_threads <- threads
  }
  list(
    threads = min(runtime$threads, runtime$most_threads), simd = runtime$simd,
    tabulate = is.null(runtime$direct),
    progress = if (!is.null(runtime$engine_reports)) function(share) show_progress(stage, share),
    out_of_memory = stop_out_of_memory
  )
}

# Two, as CRAN asks, or one if OpenMP's variables say so.
default_threads <- function() {
  asked <- Sys.getenv(c("OMP_NUM_THREADS", "OMP_THREAD_LIMIT"), names = FALSE)
  # The first may be a list, with a number for each level of nesting.
  if (any(nzchar(asked)) && any(grepl("^ *0*1 *(,|$)", asked))) 1 else 2
}

stop_out_of_memory <- function() {
  fab_stop("There is not enough memory. Try fewer threads or covariates.")
}

# Lets a progress bar appear while `code` runs, and removes it afterwards. If `by_engine` is FALSE,
# only calls of show_progress() by `code` itself draw it.
with_progress <- function(code, by_engine = TRUE) {
  if (!isTRUE(getOption("fabint.progress", interactive())) || !is.null(runtime$started)) {
    return(code)
  }
  on.exit({
    if (!is.null(runtime$drawn)) cat("\r", strrep(" ", 56), "\r", file = stderr())
    runtime$started <- runtime$engine_reports <- runtime$drawn <- NULL
  })
  runtime$started <- proc.time()[["elapsed"]]
  runtime$engine_reports <- if (by_engine) TRUE
  code
}

# The bar has its chance at the start of every stage of a fit, call into C and step of a loop, and
# each second within C. So it also shows for work that is made of many short parts.
begin_stage <- function(stage) {
  if (!is.null(runtime$engine_reports)) show_progress(stage, 0)
}

# lapply() for a loop that may be long. The bar shows the loop's share, and not that of its parts.
lapply_with_progress <- function(x, stage, f) {
  if (is.null(runtime$engine_reports) || !is.null(runtime$loop)) {
    return(lapply(x, f))
  }
  on.exit(runtime$loop <- NULL)
  done <- -1
  lapply(x, function(element) {
    done <<- done + 1
    runtime$loop <- list(stage = stage, share = done / length(x))
    begin_stage(stage)
    f(element)
  })
}

show_progress <- function(stage, share) {
  now <- proc.time()[["elapsed"]]
  if (isTRUE(now - runtime$started >= progress_delay) &&
    !isTRUE(now - runtime$drawn < progress_pause)) {
    runtime$drawn <- now
    share <- runtime$loop$share %||% share
    cat(file = stderr(), sprintf(
      "\r%-20s [%-25s] %3.0f%%", runtime$loop$stage %||% stage, strrep("=", round(25 * share)),
      100 * share
    ))
  }
}
