# This file defines Student's t law. Its scale matrix has the forms of a
# Gaussian's covariance, so most methods call those of law-gaussian.R and add
# the degrees of freedom.

#' @rdname fold_gaussian
#' @export
fold_t <- function(cov = c(
                     "invariant", "spherical", "diagonal", "full", "low_rank",
                     "auto"
                   ),
                   equal = FALSE, df = NULL, rank = NULL) {
  cov <- check_choice(cov, "cov")
  if (!is.null(df)) df <- check_number(df, "df", 0, strict = TRUE)
  with_rank(new_law("t", equal, cov = cov, df = df), rank, missing(equal))
}

#' @export
law_abilities.fold_t <- function(law) c("density", "starts", "tails")

#' @export
law_name.fold_t <- function(law) {
  paste0(
    "Student's t",
    if (!is.null(law$df)) paste(" on", format(law$df), "degrees of freedom"),
    form_suffix(law, "scale")
  )
}

#' @export
law_bind.fold_t <- function(law, group) with_lost_baselines(law, group)

#' @export
law_adapt.fold_t <- law_adapt.fold_gaussian

#' @export
law_size.fold_t <- function(law, group) {
  law_size.fold_gaussian(law, group) + is.null(law$df)
}

#' @export
law_parameters.fold_t <- function(law, problem, columns) {
  with_tails(law_parameters.fold_gaussian(law, problem, columns), law)
}

# This renames the parameters of a Gaussian's covariance as those of a scale
# matrix, and appends `df` if it is estimated.
with_tails <- function(scales, law) {
  free <- is.null(law$df)
  new_parameters(
    c(sub("sd", "scale", scales$stem), "df"[free]), c(scales$index, ""[free]),
    c(scales$range, "positive"[free]), edge = c(scales$edge, TRUE),
    reported = c(scales$reported, TRUE)
  )
}

#' @export
law_report.fold_t <- function(law, described) {
  df <- reported_df(law, described$natural$shapes)
  list(cov = as_slices(described$matrices), df = df)
}

# This reads each component's degrees of freedom from the natural `shapes`,
# unless they are known.
reported_df <- function(law, shapes) {
  rep_len(law$df %||% shapes[nrow(shapes), ], ncol(shapes))
}

#' @export
law_given.fold_t <- function(law, given, mean) {
  df <- per_component(given$df %||% law$df, "df", nrow(mean))
  c(law_given.fold_gaussian(law, given, mean), list(df = df))
}

#' @export
law_shapes.fold_t <- function(law, mixture, problem) {
  scales <- law_shapes.fold_gaussian(law, mixture, problem)
  rbind(scales, if (is.null(law$df)) log(mixture$df))
}

#' @export
law_draw.fold_t <- function(law, mixture, j, n) {
  root <- covariance_factor(slice(mixture$cov, j))
  stretch <- sqrt(mixture$df[j] / stats::rchisq(n, mixture$df[j]))
  add_to_rows(
    stretch * normal_matrix(n, nrow(root)) %*% root, mixture$mean[j, ]
  )
}

#' @export
law_log_density.fold_t <- function(law, mixture, j, x) {
  law_log_density.fold_gaussian(revise(law, df = mixture$df[j]), mixture, j, x)
}

#' @export
law_tail.fold_t <- function(law, mixture, j, q, below) {
  z <- (q - mixture$mean[j]) / sqrt(mixture$cov[j])
  stats::pt(z, mixture$df[j], lower.tail = below)
}

#' @export
law_space.fold_t <- law_space.fold_gaussian

#' @export
law_contains.fold_t <- function(law, mixture) {
  !is.null(mixture$cov) && has_form(mixture, law) &&
    (is.null(law$df) || identical(law$df, mixture$family$df))
}
