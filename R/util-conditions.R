# This file makes errors, warnings, reports of progress and notes. Errors have
# the class `foldmix_error`, as the core's refusals do, and warnings have
# `foldmix_warning`.

abort <- function(..., class = NULL, fields = list()) {
  stop(structure(
    c(list(message = paste0(...), call = NULL), fields),
    class = c(class, "foldmix_error", "error", "condition")
  ))
}

warn <- function(...) {
  warning(warningCondition(paste0(...), class = "foldmix_warning"))
}

# A handler that carries on after errors calls this, so that it does not swallow
# the error from setTimeLimit(). Any other `problem` is returned.
keep_time_limit <- function(problem) {
  kinds <- c("elapsed", "CPU", "session elapsed", "session CPU")
  reached <- gettext(paste("reached", kinds, "time limit"), domain = "R")
  if (conditionMessage(problem) %in% reached) stop(problem)
  problem
}

# Packages under Suggests are needed by single features only.
need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(
      purpose, " needs the ", package, " package. Run install.packages(\"",
      package, "\")."
    )
  }
}

# This returns a function to call as work advances. That stays silent for the
# first `delay` seconds, so that quick work prints nothing.
progress_ticker <- function(label, delay = 2) {
  due <- Sys.time() + delay
  function(done, total = NULL) {
    if (getOption("foldmix.progress", interactive()) &&
      Sys.time() >= max(due, last_report$time + delay / 2)) {
      message(label, ": ", done, if (!is.null(total)) paste(" of", total))
      assign("time", Sys.time(), last_report)
      due <<- Sys.time() + delay
    }
  }
}

# All tickers share the time of the last report, so that nested tasks do not
# report at once.
last_report <- list2env(list(time = as.POSIXct("2000-01-01")))

# Until the calling function ends, the core reports the time that it has taken.
local_progress <- function(label, frame = parent.frame()) {
  started <- Sys.time()
  tick <- progress_ticker(label)
  before <- cpp_report_to(function() {
    tick(sprintf("%.0f s", difftime(Sys.time(), started, units = "secs")))
  })
  do.call(on.exit, list(bquote(cpp_report_to(.(before))), TRUE), envir = frame)
}

# A note records, as data, something that users must know; word_notes() puts it
# into words. The result is a list of one note, so that c() joins notes. It is
# NULL if `components` is given but empty.
new_note <- function(.kind, components = NULL, ...) {
  if (is.null(components) || length(components) > 0) {
    list(list(kind = .kind, components = components, ...))
  }
}

has_note <- function(notes, kinds) any(pluck(notes, "kind") %in% kinds)
