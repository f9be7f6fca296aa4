# The route to an estimate of `k` components. `first` is one already made.
estimate_mixture <- function(data, model, k, options, first = NULL) {
  estimate <- first %||% if (options$method == "ml") {
    solve_ml(data, model, k, options)
  } else {
    starts <- starts_for(data, model, k, options)
    stack <- stack_for(data, model, starts, k, options)
    solve_gmm(data, model, stack, starts, options)
  }
  if (!has_note(estimate$notes, "unlikely") || !options$may_switch) {
    return(settle(estimate, data, model, options))
  }
  # The likelihood's fit keeps the stack, so that the model can be tested.
  stack <- estimate$stack
  options <- revise(options, method = "ml")
  likely <- settle(solve_ml(data, model, k, options), data, model, options)
  problem <- new_problem(model, stack = stack)
  covariance <- cpp_model_covariance(problem, likely$state) %||%
    stack$summary$covariance
  revise(
    likely,
    stack = stack, weight = list(whitener = cpp_whiten(covariance, NULL, 0)),
    notes = c(likely$notes, new_note("switched"))
  )
}
