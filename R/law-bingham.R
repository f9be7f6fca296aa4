# This file defines the Bingham law for axes, and its rotationally symmetric
# case, Watson's. The density on the sphere is proportional to exp(-sum(kappa_i
# (a_i'x)^2)) for orthonormal axes a_i, so x and -x are equally likely.

#' @rdname fold_vmf
#' @export
fold_bingham <- function(watson = FALSE, equal = FALSE) {
  new_law("bingham", equal, watson = check_flag(watson, "watson"))
}

#' @export
law_abilities.fold_bingham <- function(law) c("density", "starts")

#' @export
support_of.fold_bingham <- function(law) sphere_support()

#' @export
law_name.fold_bingham <- function(law) if (law$watson) "Watson" else "Bingham"

#' @export
law_objection.fold_bingham <- function(law, use) {
  if (use == "covariates" && !law$watson) {
    return("nothing says how the axes turn with the mean. Set `watson`")
  }
  NextMethod()
}

#' @export
law_bind.fold_bingham <- function(law, group) law_bind.fold_vmf(law, group)

#' @export
law_group.fold_bingham <- function(law, group) {
  law_bind(law, group)
  if (is_axial(group)) {
    return(group)
  }
  if (group$order == 1) {
    return(group_antipodal(group$dim))
  }
  new_listed_group(
    "generated", paste(group$name, "with an overall sign"),
    c(group_elements(group), list(-diag(group$dim))),
    group$reference %||% seq_len(group$dim)^-1.5
  )
}

#' @export
law_size.fold_bingham <- function(law, group) {
  if (law$watson) 1 else choose(group$dim, 2)
}

#' @export
law_own_size.fold_bingham <- function(law, group) {
  if (law$watson) 0 else choose(group$dim - 1, 2)
}

#' @export
law_parameters.fold_bingham <- function(law, problem, columns) {
  if (law$watson) {
    return(new_parameters("kappa", "", "real"))
  }
  counts <- c(length(columns) - 1, law_own_size(law, problem$group))
  new_parameters(
    rep(c("kappa", "turn"), counts), paste0(",", sequence(counts)), "positive",
    "precision", reported = rep(c(TRUE, FALSE), counts)
  )
}

#' @export
law_report.fold_bingham <- function(law, described) {
  shapes <- described$natural$shapes
  if (law$watson) {
    return(list(kappa = c(shapes)))
  }
  axes <- as_slices(described$matrices)
  list(kappa = t(shapes[seq_len(ncol(axes)), , drop = FALSE]), axes = axes)
}

#' @export
law_given.fold_bingham <- function(law, given, mean) {
  k <- nrow(mean)
  d <- ncol(mean)
  kappa <- check_numbers(given$kappa, "kappa", if (law$watson) -Inf else 0)
  if (law$watson) {
    per_component(abs(kappa), "kappa", k, strict = FALSE)
    return(list(kappa = rep_len(as.double(kappa), k)))
  }
  if (!length(kappa) %in% (c(1, k) * (d - 1))) {
    abort(
      "`kappa` must have ", plural(d - 1, "value"),
      ", or a row of them for each component."
    )
  }
  list(
    kappa = matrix(
      kappa, k, d - 1, byrow = !identical(dim(kappa), c(k, d - 1L))
    ),
    axes = as_slices(lapply(seq_len(k), given_axes, unlist(given$axes), mean))
  )
}

# This checks the user's `axes` for component j. If there are none, it takes any
# that are at right angles to the mean.
given_axes <- function(j, axes, mean) {
  d <- ncol(mean)
  if (is.null(axes)) {
    return(t(complement(cbind(mean[j, ]))))
  }
  own <- if (length(check_numbers(axes, "axes")) == nrow(mean) * d * (d - 1)) {
    cbind(mean[j, ], slice(array(axes, c(d, d - 1, nrow(mean))), j))
  }
  defect <- if (is.null(own)) Inf else max(abs(crossprod(own) - diag(d)))
  if (defect > thresholds$unit_length) {
    abort(
      "`axes` must give each component ", plural(d - 1, "column"),
      " of length 1, at right angles to one another and to its mean."
    )
  }
  qr.Q(qr(own))[, -1, drop = FALSE]
}

# This gives all the axes of component j, with the mean first, and the
# concentration along each. The least concentration is zero.
bingham_frame <- function(mixture, j) {
  mean <- mixture$mean[j, ]
  if (is.null(mixture$axes)) {
    kappa <- -mixture$kappa[j] * (seq_along(mean) == 1)
    list(
      axes = cbind(mean, t(complement(cbind(mean)))), kappa = kappa - min(kappa)
    )
  } else {
    list(
      axes = cbind(mean, slice(mixture$axes, j)),
      kappa = c(0, mixture$kappa[j, ])
    )
  }
}

#' @export
law_shapes.fold_bingham <- function(law, mixture, problem) {
  if (law$watson && is.null(mixture$axes)) {
    return(rbind(asinh(mixture$kappa)))
  }
  seconds <- lapply(seq_along(mixture$prop), function(j) {
    frame <- bingham_frame(mixture, j)
    moments <- cpp_bingham_integral(
      frame$kappa + c(0, 1e-6 * frame$kappa[-1] + 1e-6)
    )$moments
    frame$axes %*% (moments * t(frame$axes))
  })
  cpp_state_of_moments(problem, mixture$prop, t(mixture$mean), seconds)$shapes
}

#' @export
law_log_density.fold_bingham <- function(law, mixture, j, x) {
  frame <- bingham_frame(mixture, j)
  total <- rep(-Inf, nrow(x))
  for (element in group_elements(mixture$group)) {
    term <- -(x %*% (element %*% frame$axes))^2 %*% frame$kappa
    total <- pmax(total, term) + log1p(exp(-abs(total - term)))
  }
  total - log(mixture$group$order) -
    cpp_bingham_integral(frame$kappa)$log_constant
}

#' @export
law_angular_spread.fold_bingham <- function(law, mixture, j) {
  moments <- cpp_bingham_integral(bingham_frame(mixture, j)$kappa)$moments
  asin(sqrt(sum(moments[-1])))
}

# Along a great circle the exponent is a constant plus a cosine, so its average
# is a Bessel function.
#' @export
law_circle_mean.fold_bingham <- function(law, mixture, j, u, v) {
  frame <- bingham_frame(mixture, j)
  u <- u %*% frame$axes
  v <- v %*% frame$axes
  middle <- (u^2 + v^2) %*% frame$kappa / 2
  swing <- sqrt(
    ((u^2 - v^2) %*% frame$kappa / 2)^2 + ((u * v) %*% frame$kappa)^2
  )
  constant <- cpp_bingham_integral(frame$kappa)$log_constant
  2 * pi^2 * c(exp(swing - middle + log_bessel(swing, 0) - constant))
}

# This draws by rejection from an angular central Gaussian (Kent, Ganeiber and
# Mardia).
#' @export
law_draw.fold_bingham <- function(law, mixture, j, n) {
  frame <- bingham_frame(mixture, j)
  kappa <- frame$kappa
  d <- length(kappa)
  b <- stats::uniroot(\(b) sum(1 / (b + 2 * kappa)) - 1, c(0.5, d + 1))$root
  kept <- matrix(0, 0, d)
  while (nrow(kept) < n) {
    tried <- normal_matrix(n, d) / rep(sqrt(1 + 2 * kappa / b), each = n)
    tried <- as_directions(tried)
    depth <- drop(tried^2 %*% kappa)
    log_ratio <- d / 2 * log((b + 2 * depth) / d) + (d - b) / 2 - depth
    kept <- rbind(kept, tried[log(stats::runif(n)) < log_ratio, , drop = FALSE])
  }
  tcrossprod(kept[seq_len(n), , drop = FALSE], frame$axes)
}
