# Coverage on real tables. Each table is taken as the population, and the fit to
# all of it as the truth. Samples are drawn from it with replacement, and a
# sample whose fit is refused or loses a component counts as a miss.
source("common.R")
source("real-problems.R")

count <- as.integer(Sys.getenv("FOLDMIX_SAMPLES", 400))

# The notes that tell users why an interval may fall short.
explaining <- c("tail", "rival", "unreached_rival", "moment_misfit")

note_kinds <- function(fit) vapply(fit$remarks, `[[`, "", "kind")

draw_sample <- function(rows, size) {
  if (is.null(rows[["id"]])) {
    return(rows[sample.int(nrow(rows), size, TRUE), , drop = FALSE])
  }
  clusters <- sample(split(seq_len(nrow(rows)), rows$id), size, TRUE)
  rows <- rows[unlist(clusters), ]
  rows$id <- rep(seq_len(size), lengths(clusters))
  rows
}

# Whether the intervals of each `type` hold each coefficient of the `truth`, and
# then whether the fit has such a note.
sample_hits <- function(problem, truth, types) {
  fit <- problem$fit(draw_sample(problem$rows, problem$size))
  if (fit$k != truth$k) {
    return(NA)
  }
  fit <- align_mixture(fit, truth)
  hits <- lapply(types, function(type) {
    ends <- confint(fit, type = type)[names(coef(truth)), , drop = FALSE]
    ends[, 1] <= coef(truth) & coef(truth) <= ends[, 2]
  })
  c(unlist(hits, use.names = FALSE), any(explaining %in% note_kinds(fit)))
}

coverage_of <- function(name) {
  problem <- real_problems[[name]]
  set.seed(1)
  truth <- quietly(problem$fit(problem$rows))
  runs <- replicates(min(count, problem$samples), function(seed) {
    sample_hits(problem, truth, c("auto", "information"))
  })
  rates <- vapply(runs, rate, 1)
  coverage <- matrix(utils::head(rates, -1), ncol = 2)
  notes <- note_kinds(truth)
  data.frame(
    table = name, drawn = problem$size, coverage = mean(coverage[, 1]),
    lowest = min(coverage[, 1]),
    lowest_by_model = min(coverage[, 2]),
    note = toString(sub("_", " ", intersect(explaining, notes))),
    samples_noted = rates[[length(rates)]],
    met = min(coverage[, 1]) >= 0.88 || any(explaining %in% notes)
  )
}

tables <- tabulate_cases(names(real_problems), coverage_of)
record(tables, "real")
record(rbind(
  measure("tables", nrow(tables), at_least = 20),
  measure("mean coverage", mean(tables$coverage), at_least = 0.93),
  measure("tables with a coefficient below 88%", sum(tables$lowest < 0.88)),
  measure("those with no note that says why", sum(!tables$met), 0)
), "real_overall")
