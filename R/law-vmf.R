#' @rdname fold_gaussian
#' @export
fold_vmf <- function(equal = FALSE) new_law("vmf", equal)

#' @export
law_abilities.fold_vmf <- function(law) {
  c("density", "starts", "weight", "atoms", "stack", "sphere")
}

#' @export
law_name.fold_vmf <- function(law) "von Mises-Fisher"

#' @export
law_bind.fold_vmf <- function(law, group) {
  if (!group$dim %in% 2:4 || any(group$centre != 0)) {
    abort(
      "fold_vmf() needs a `group` on 2, 3 or 4 columns, with no `centre`: ",
      "the circle, the sphere or unit quaternions."
    )
  }
  law
}

#' @export
law_size.fold_vmf <- function(law, group) 1

#' @export
law_parameters.fold_vmf <- function(law, problem, columns) {
  list(stem = "kappa", index = "", range = "positive")
}

#' @export
law_report.fold_vmf <- function(law, described) {
  list(kappa = c(described$natural$shapes))
}

#' @export
law_shapes.fold_vmf <- function(law, mixture, problem) rbind(log(mixture$kappa))

#' @export
law_holding.fold_vmf <- function(law, mixture) fold_vmf()

# Wood's rejection method, in terms of the depth 1 - cos(angle) so that it
# stays accurate at any concentration.
#' @export
law_draw.fold_vmf <- function(law, mixture, j, n) {
  direction <- mixture$mean[j, ]
  kappa <- mixture$kappa[j]
  m <- length(direction) - 1
  b <- m / (2 * kappa + sqrt(4 * kappa^2 + m^2))
  mode <- 2 * b / (1 + b)
  depth <- numeric()
  while (length(depth) < n) {
    beta <- stats::rbeta(n, m / 2, m / 2)
    tried <- 2 * b * beta / (1 - (1 - b) * beta)
    ratio <- (mode + tried - mode * tried) / (mode * (2 - mode))
    accept <- kappa * (mode - tried) + m * log(ratio) >= log(stats::runif(n))
    depth <- c(depth, tried[accept])
  }
  depth <- depth[seq_len(n)]
  across <- normal_matrix(n, m + 1)
  across <- across - tcrossprod(across %*% direction, direction)
  across <- across * sqrt(depth * (2 - depth) / rowSums(across^2))
  across + tcrossprod(1 - depth, direction)
}
