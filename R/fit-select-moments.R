# This file chooses blocks of moments by forward selection, and stops by
# Andrews's (1999) information criterion for GMM.

#' Choose which moments to use
#'
#' A block is the moments of one degree. Starting from the lowest blocks that
#' identify the model, this adds the most useful block that the budget allows,
#' again and again. Of the stacks on that path it picks the one with the least
#' GMM information criterion, `J - penalty * df`, which rewards moments that
#' agree with the rest.
#'
#' @param x A `foldmix` fit, whose stack holds the
#'   candidate blocks. Or data or a stack, which are fitted first.
#' @param ... Arguments of [foldmix()] when `x` is not a fit: `group`, `k`, and
#'   `degree` for a wider choice.
#' @param budget Whole number: the most moments to use.
#' @param criterion String: add the block that most lowers the trace of the
#'   inverse information, or that most raises its smallest singular value. Both
#'   are in the unit-free coordinates of [diagnose()].
#' @param penalty Positive number; the default is `log(n)`.
#' @return A `foldmix_moments` list with the chosen `blocks`, their `taper` and
#'   the `table` of the path. Give it to [foldmix()] as `degree`.
#' @examples
#' set.seed(1)
#' x <- abs(c(rnorm(3000, 1.5, 0.7), rnorm(2000, 4)))
#' chosen <- select_moments(x, group_sign(1), k = 2, degree = 20, budget = 7)
#' chosen
#' foldmix(x, group_sign(1), k = 2, degree = chosen)
#' @export
select_moments <- function(x, ..., budget = NULL,
                           criterion = c("trace", "singular"), penalty = NULL) {
  criterion <- check_choice(criterion, "criterion")
  fit <- check_moments(fit_or_data(x, ...), "select_moments()")
  budget <- if (is.null(budget)) Inf else check_whole(budget, "budget")
  penalty <- check_number(penalty %||% log(fit$n), "penalty", 0, strict = TRUE)
  features <- fit$stack$features
  labels <- block_labels(features)
  blocks <- unique(labels[is_moment(features)])
  size <- function(used) sum(labels %in% used)
  judge <- block_judge(fit)
  used <- blocks[1]
  identifies <- function(used) judge$merit(used)[["singular"]] > 1e-10
  while (!identifies(used) && length(used) < length(blocks)) {
    used <- blocks[seq_len(length(used) + 1)]
  }
  if (size(used) > budget) {
    abort(
      "`budget` must be at least ", size(used),
      ", the size of the minimal stack."
    )
  }
  minimal <- length(used)
  repeat {
    open <- Filter(
      function(block) size(c(used, block)) <= budget, setdiff(blocks, used)
    )
    if (length(open) == 0) break
    merits <- vapply(
      open, function(block) judge$merit(c(used, block))[[criterion]], 1
    )
    used <- c(
      used, open[which.max(if (criterion == "trace") -merits else merits)]
    )
  }
  table <- do.call(rbind, lapply(minimal:length(used), function(count) {
    path <- used[seq_len(count)]
    data.frame(
      added = if (count == minimal) "minimal stack" else used[count],
      moments = size(path), t(judge$merit(path)), J = judge$statistic(path)
    )
  }))
  table$gmm_ic <- table$J - penalty * table$df
  kept <- intersect(
    blocks, used[seq_len(minimal - 1 + c(which.min(table$gmm_ic), 1)[1])]
  )
  structure(
    list(
      blocks = data.frame(
        block = kept, degree = feature_degrees(features)[match(kept, labels)]
      ),
      taper = features$taper, criterion = criterion, table = table,
      features = if (!is.null(features$windows)) features
    ),
    class = "foldmix_moments"
  )
}

# Gives two functions of a set of blocks: the `merit` of its information matrix
# at the fit, and its J `statistic` after a refit.
block_judge <- function(fit) {
  problem <- moments_of(fit)
  covariance <- weight_covariance(fit, problem)
  slopes <- cpp_jacobian(problem, fit$estimate$state) %*% fit$inference$chart
  labels <- block_labels(problem$features)
  list(
    merit = function(used) {
      chosen <- labels %in% used
      whitener <- subset_whitener(problem$features, covariance, chosen)
      whitened <- whitener %*% slopes
      values <- pmax(eigenvalues(crossprod(whitened)), 1e-300)
      c(
        trace = sum(1 / values), singular = min(values),
        df = nrow(whitened) - ncol(whitened)
      )
    },
    statistic = function(used) {
      refit_on(fit, problem, covariance, labels %in% used)$statistic %||%
        NA_real_
    }
  )
}

#' @export
print.foldmix_moments <- function(x, digits = 3, ...) {
  check_print_dots(...)
  say("Chosen blocks: ", paste(x$blocks$block, collapse = "; "))
  cat("\n")
  print(x$table, digits = digits, row.names = FALSE)
  cat("\n")
  say(
    "Each row adds a block of moments, and the lowest `gmm_ic` is chosen. To ",
    "fit with those, give this result to foldmix() as `degree`."
  )
  invisible(x)
}

fit_or_data <- function(x, ...) {
  if (!inherits(x, "foldmix")) {
    return(foldmix(x, ...))
  }
  if (...length() > 0) {
    abort("A fit has its stack already. Give data as `x` with these options.")
  }
  x
}
