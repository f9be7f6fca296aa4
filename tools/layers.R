# Checks the structure of R/: a file calls only its own prefix and those before
# it, no more than four files call one another in a cycle, no code asks which
# law, support or group it has, no name is defined twice, and a stage's object
# is written only by its constructor.

prefixes <- c(
  "util", "group", "data", "law", "recording", "predictor", "labels", "model",
  "stack", "estimate", "infer", "fit", "plot"
)
longest_cycle <- 4

# The names that a file defines, and those that its code takes from outside.
read_names <- function(file) {
  steps <- Filter(is.call, as.list(parse(file, keep.source = FALSE)))
  steps <- Filter(function(step) identical(step[[1]], quote(`<-`)), steps)
  list(
    defined = vapply(steps, function(step) as.character(step[[2]]), ""),
    used = unique(unlist(lapply(steps, function(step) {
      codetools::findGlobals(as.function(list(step[[3]])))
    })))
  )
}

structure_faults <- function(folder) {
  files <- setdiff(list.files(folder, "[.]R$"), "RcppExports.R")
  names <- lapply(file.path(folder, files), read_names)
  shared <- function(i, j) intersect(names[[i]]$used, names[[j]]$defined)
  places <- seq_along(files)
  calls <- outer(places, places, Vectorize(function(i, j) {
    i == j || length(shared(i, j)) > 0
  }))
  rank <- match(sub("-.*", "", files), prefixes)
  wrong <- which(calls & outer(rank, rank, `<`), arr.ind = TRUE)
  reaches <- Reduce(function(so_far, step) so_far %*% calls > 0, places, calls)
  cycles <-
    unique(lapply(places, function(i) files[reaches[i, ] & reaches[, i]]))
  matching <- function(pattern) {
    Filter(function(file) {
      any(grepl(pattern, readLines(file.path(folder, file))))
    }, files)
  }
  outside <- function(pattern, files) {
    grep(pattern, files, value = TRUE, invert = TRUE)
  }
  defined <- unlist(lapply(names, `[[`, "defined"))
  c(
    sprintf("%s is defined twice", defined[duplicated(defined)]),
    sprintf("%s has no known prefix", files[is.na(rank)]),
    sprintf(
      "%s calls %s of %s, against the order of prefixes", files[wrong[, 1]],
      vapply(Map(shared, wrong[, 1], wrong[, 2]), toString, ""),
      files[wrong[, 2]]
    ),
    sprintf(
      "These files form a cycle: %s",
      vapply(cycles[lengths(cycles) > longest_cycle], toString, "")
    ),
    sprintf(
      "%s asks which law it has; use law_can(), its support or a generic",
      outside("^law-", matching(paste0(
        "(family|law)[$]kind|inherits[(][^)]*\"fold_|class[(](law|family)|",
        "(sphere|counts)_support"
      )))
    ),
    sprintf(
      "%s asks which group it has; use its traits or a function of the group",
      outside("^group-|^util-kinds|^fit-saved", matching(
        "(group|whole)[$]kind|group_traits|group_factors[(]"
      ))
    ),
    sprintf(
      "%s writes into a stage's object; use its constructor or revise()",
      matching(
        "\\b(data|model|estimate|inference|problem|job)[$][a-z_$]+ <-( |$)"
      )
    )
  )
}

faults <- structure_faults(c(commandArgs(trailingOnly = TRUE), "R")[1])
writeLines(faults)
quit(status = as.integer(length(faults) > 0))
