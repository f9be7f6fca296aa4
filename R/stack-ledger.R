# This file runs a task on every chunk exactly once, in parallel if a future
# plan is set, and lets a failed run be resumed. The ledger holds one result for
# each chunk and sweep, which is NULL until that chunk is done.

# A chunk's key holds all that its results depend on: the chunk, the stamps of
# any files that it names, the code of the reader and the bandwidth. A saved
# result is reused only if its key matches.
chunk_keys <- function(source, control) {
  code <- deparse(source$reader)
  lapply(source$chunks, function(chunk) {
    words <- if (!is.null(source$reader) && !is.data.frame(chunk)) {
      rapply(list(chunk), identity, "character", how = "unlist")
    }
    paths <- Filter(file.exists, words)
    list(chunk, lapply(paths, file_stamp), code, control$bandwidth)
  })
}

# This makes a ledger, with any results from a `checkpoint` or an error to
# `resume` that are still valid.
open_ledger <- function(keys, settings, checkpoint, resume) {
  ledger <- new.env(parent = emptyenv())
  ledger$chunks <- keys
  ledger$settings <- settings
  ledger$pilots <- ledger$sums <- vector("list", length(keys))
  saved <- saved_ledger(checkpoint, resume)
  if (!is.null(saved)) {
    agreed <- all.equal(
      without_labels(saved$settings), without_labels(settings),
      check.environment = FALSE
    )
    if (!isTRUE(agreed)) {
      abort(
        "The saved progress is for another group or other settings. Repeat ",
        "the first call's arguments, or start again without it."
      )
    }
    before <- vapply(seq_along(keys), function(i) {
      # Equal chunks keep their own places; a file may move in the list.
      places <- unique(c(i[i <= length(saved$chunks)], seq_along(saved$chunks)))
      # A saved key may hold only the first parts of one.
      same <- function(j) {
        identical(saved$chunks[[j]], keys[[i]][seq_along(saved$chunks[[j]])])
      }
      places[Position(same, places)]
    }, 1L)
    ledger$pilots <- saved$pilots[before]
    # New rows may lie outside what the saved basis was conditioned on.
    if (!anyNA(before)) {
      ledger$sums <- saved$sums[before]
      ledger$like <- saved$like
    }
  }
  ledger$checkpoint <- checkpoint
  ledger
}

# This removes the names of phases and the lattices from any groups in the
# `settings`, since no sum depends on them.
without_labels <- function(settings) {
  if (inherits(settings, "foldmix_group")) settings <- symmetry_of(settings)
  if (is.list(settings)) lapply(settings, without_labels) else settings
}

saved_ledger <- function(checkpoint, resume) {
  if (!is.null(checkpoint) &&
    !(is.character(checkpoint) && isTRUE(dir.exists(dirname(checkpoint))))) {
    abort("`checkpoint` must be the path of a file in a folder that exists.")
  }
  if (!is.null(resume)) {
    check_class(
      resume, "resume", "foldmix_chunk_error", "a failed stack_chunks()"
    )
    return(migrate(resume$progress))
  }
  if (is.null(checkpoint) || !file.exists(checkpoint)) {
    return(NULL)
  }
  saved <- tryCatch(readRDS(checkpoint), condition = function(problem) NULL)
  check_class(
    saved, "checkpoint", "foldmix_ledger",
    "stack_chunks(), or not exist yet; it is left as it was"
  )
}

snapshot <- function(ledger) {
  structure(
    c(list(format = current_format), as.list(ledger)), class = "foldmix_ledger"
  )
}

# The ledger is written beside the checkpoint and then renamed, so that an
# interruption never leaves half a file.
save_ledger <- function(ledger) {
  if (is.null(ledger$checkpoint)) {
    return(invisible())
  }
  draft <- tempfile("foldmix", dirname(ledger$checkpoint))
  saveRDS(snapshot(ledger), draft, compress = FALSE)
  file.rename(draft, ledger$checkpoint)
}

# This runs on a worker. The job's `task` reads each piece of its chunk and
# joins the results. An error is returned as a value, so that it can be told
# from a failure of the worker itself.
run_job <- function(job, reader) {
  apply_to <- function(f, ...) {
    do.call(f, c(list(...), job$arguments), quote = TRUE)
  }
  so_far <- apply_to(job$task$read, NULL)
  use <- function(table) {
    so_far <<- apply_to(job$task$join, so_far, apply_to(job$task$read, table))
  }
  tryCatch(
    {
      if (!is.null(reader)) use(reader(job$chunk))
      lines <- if (is.null(reader)) job$visit(job$chunk, use)
      c(so_far, list(lines = lines))
    },
    error = function(error) {
      simpleError(conditionMessage(keep_time_limit(error)))
    }
  )
}

worker_count <- function() {
  parallel <-
    isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
  if (parallel) min(future::nbrOfWorkers(), 1000) else 0
}

# This gives the result of each job, or an error in its place.
run_jobs <- function(jobs, reader) {
  if (worker_count() == 0) {
    return(lapply(jobs, run_job, reader))
  }
  futures <- lapply(jobs, function(job) {
    # A future puts these beside the reader's own globals, so their names are
    # ones that no program would use.
    globals <- list(
      "foldmix run" = run_job, "foldmix job" = job, "foldmix reader" = reader
    )
    tryCatch(error = identity, future::future(
      as.call(lapply(names(globals), as.name)),
      list2env(globals, parent = baseenv()),
      substitute = FALSE, seed = NULL, packages = "foldmix"
    ))
  })
  lapply(futures, function(one) {
    failed <- inherits(one, "error")
    if (failed) one else tryCatch(future::value(one), error = keep_time_limit)
  })
}

# This runs the `task` on each chunk that the ledger lacks for this `sweep`, and
# saves its progress every few seconds. Failures are reported together at the
# end.
sweep_chunks <- function(ledger, source, sweep, task, arguments, label) {
  pending <- which(vapply(ledger[[sweep]], is.null, TRUE))
  workers <- max(1, worker_count())
  tick <- progress_ticker(label)
  arguments <- c(list(columns = source$columns), arguments)
  failures <- character()
  saved_at <- Sys.time()
  on.exit(save_ledger(ledger))
  for (batch in split(pending, (seq_along(pending) - 1) %/% workers)) {
    results <- run_jobs(lapply(source$chunks[batch], function(chunk) {
      list(
        task = task, chunk = chunk, visit = source$visit, arguments = arguments
      )
    }), source$reader)
    failed <- vapply(results, inherits, TRUE, "error")
    ledger[[sweep]][batch[!failed]] <- Map(
      c, results[!failed], label = source$labels[batch[!failed]]
    )
    reasons <- vapply(results[failed], conditionMessage, "")
    failures <- c(
      failures, sprintf("%s: %s", source$labels[batch[failed]], reasons)
    )
    if (any(vapply(results, inherits, TRUE, "FutureError"))) break
    if (Sys.time() > saved_at + 5) {
      save_ledger(ledger)
      saved_at <- Sys.time()
    }
    tick(max(batch), length(source$chunks))
  }
  if (length(failures) > 0) {
    abort(
      plural(length(failures), "chunk"), " failed.\n",
      paste0("* ", utils::head(failures, 5), "\n", collapse = ""),
      "Mend the cause, or set a new plan if a worker died, and call again",
      if (!is.null(ledger$settings)) {
        " with this error as `resume` or with the same `checkpoint`"
      },
      ".",
      class = "foldmix_chunk_error",
      fields = list(progress = snapshot(ledger), failed = failures)
    )
  }
}
