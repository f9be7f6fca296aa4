# This file computes what the moments of a known mixture can tell without data:
# the asymptotic covariance of its estimates, and the local power of Wald tests.

# This makes the GMM problem whose stack has exactly the moments of `mixture`.
# Rows are drawn, under a fixed seed, only to scale and condition the features,
# and for their covariance if the model cannot give it.
population_problem <- function(mixture, family) {
  group <- mixture$group
  family <- law_bind(check_family(family), group)
  if (!law_can(family, "atoms")) {
    abort(
      "This is available for Gaussian and von Mises-Fisher components only."
    )
  }
  x <- with_seed(1, rfoldmix(thresholds$reference_draws, mixture))
  data <- new_data(group, list(x = as.matrix(x)), count = 1e5)
  model <- new_model(data, group, family)
  state <- state_of(mixture, new_problem(model))
  # A few moments to spare keep singular mixtures identified too.
  needed <- parameter_count(model, state_size(state)) + 2
  features <- plan_features(
    data, model, list(list(model = model, states = list(state), bic = 0)),
    needed, list(weighting = "model", control = foldmix_control())
  )$features
  problem <- new_problem(model, features = features)
  covariance <- cpp_model_covariance(problem, state) %||%
    cpp_summarise(features, data$rows, FALSE, 1L)$covariance
  mean <- drop(cpp_atoms(problem, state) %*% state$weights)
  problem <- revise(
    problem,
    summary = list(count = 1e6, mean = mean, covariance = covariance),
    whitener = cpp_whiten(covariance, NULL, 0)
  )
  list(
    problem = problem, state = state,
    parameters = described_parameters(model, state, colnames(mixture$mean)),
    shown = describe_state(problem, state)
  )
}

#' Power and sample size under local alternatives
#'
#' The power of the Wald test that some coefficients have their present values,
#' when in truth they differ by `change` and the others are unknown. It is
#' asymptotic, and holds at regular points for small changes.
#'
#' @param object A `foldmix` fit, or a [folded_mixture()] to plan from.
#' @param change Named numbers: the true difference in each tested coefficient.
#' @param n Positive numbers: sample sizes. The default is that of the fit.
#' @param power Probability: give this instead of `n` to find the sample size.
#' @param alpha Probability: the level of the test.
#' @param family For a mixture, the family that will be fitted.
#' @return A `power.htest` list with `n`, `power`, `df` and the noncentrality
#'   `ncp`.
#' @examples
#' planned <- folded_mixture(group_sign(1), c(0.6, 0.4), c(1.5, 4), c(0.7, 1))
#' local_power(planned, c("mean[2,1]" = 0.1), n = 5000)
#' local_power(planned, c("mean[2,1]" = 0.1), power = 0.9)
#' @export
local_power <- function(object, change, n = NULL, power = NULL, alpha = 0.05,
                        family = NULL) {
  covariance <- unit_covariance(object, family)
  check_numbers(change, "change")
  if (is.null(names(change)) || !all(names(change) %in% rownames(covariance))) {
    abort(
      "`change` must be named from: ", toString(rownames(covariance), 200), "."
    )
  }
  block <- covariance[names(change), names(change), drop = FALSE]
  if (!is_covariance(block)) {
    abort(
      "The coefficients in `change` must be free to vary separately. Leave ",
      "one out."
    )
  }
  standardised <- change / sqrt(diag(block))
  per_row <- sum(standardised * solve(stats::cov2cor(block), standardised))
  df <- length(change)
  critical <- stats::qchisq(1 - check_probability(alpha, "alpha"), df)
  power_at <- function(ncp) stats::pchisq(critical, df, ncp, lower.tail = FALSE)
  if (is.null(power) == is.null(n) && (!is.null(n) || is.null(object[["n"]]))) {
    abort("Give one of `n` and `power`.")
  }
  if (!is.null(power)) {
    if (check_probability(power, "power") <= alpha || per_row == 0) {
      abort("`power` must exceed `alpha`, and `change` must not be zero.")
    }
    ncp <- stats::uniroot(
      function(ncp) power_at(ncp) - power, c(0, 10), extendInt = "upX",
      tol = 1e-10
    )$root
    n <- ceiling(ncp / per_row)
  }
  n <- check_numbers(n %||% object$n, "n", 0, strict = TRUE)
  structure(
    list(
      n = n, df = df, ncp = n * per_row, sig.level = alpha,
      power = power_at(n * per_row),
      method = paste("Local power of the Wald test of", toString(names(change)))
    ),
    class = "power.htest"
  )
}

# This gives the covariance of the coefficients times the number of rows, from a
# fit or a known mixture.
unit_covariance <- function(object, family) {
  if (inherits(object, "foldmix")) {
    if (!is.null(family)) abort("A fit has its own family. Leave `family` out.")
    object <- check_fit(object, "object")
    covariance <- object$n * (object$vcov %||% covariance_of(object))
    regular <- object$inference$regular
  } else {
    mixture <- as_mixture(object, "object")
    truth <- population_problem(mixture, family %||% family_of(mixture))
    inference <- cpp_gmm_inference(truth$problem, truth$state, NULL, NULL)
    slopes <- chart_slopes(truth$problem, truth$state, truth$shown$frames)
    rownames(slopes) <- truth$parameters$name
    covariance <- 1e6 * slopes %*% tcrossprod(inference$bread, slopes)
    regular <- !inference$singular
  }
  if (!regular) {
    warn(
      "`object` is at or near a singular point, where this power is not ",
      "reliable. See flatness_order()."
    )
  }
  covariance
}
