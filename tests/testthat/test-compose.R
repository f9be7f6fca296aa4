test_that("any group, law, recording and predictor make one sound model", {
  skip_if_not_installed("survival")
  trials <- as.integer(Sys.getenv("FOLDMIX_TRIALS", 60))
  for (seed in seq_len(trials)) {
    set.seed(seed)
    case <- draw_combination()
    slow <- case$group$dim > 1 && "errors" %in% case$uses &&
      !inherits(case$law, "fold_gaussian")
    table <- draw_table(case, if (slow) 60 else 600)
    model <- random_model(case, table)
    label <-
      paste(seed, format(model$group), format(case$law), toString(case$uses))
    problem <- new_problem(model)
    state <- model$estimate$state
    few <- pick_rows(model$data, 1:3)
    logs <- function(state, rows = few) {
      log_row_sums(cpp_log_joint(problem, state, rows)) +
        log_volume(model$space)
    }

    brute <- vapply(1:3, \(i) sum(brute_joint(case, model, table[i, ])), 1)
    expect_lt(max(abs(logs(state) - log(brute))), 1e-6, paste(label, "density"))

    chart <- cpp_chart(problem, state)
    scores <- function(rows) cpp_row_scores(problem, state, rows) %*% chart
    differences <- apply(1e-4 * chart, 2, function(step) {
      (logs(cpp_move(problem, state, step)) -
        logs(cpp_move(problem, state, -step))) / 2e-4
    })
    gaps <- abs(scores(few) - differences) / (1 + abs(differences))
    expect_lt(max(gaps), 1e-4, paste(label, "score"))

    # Scores have mean zero under their own density, and under no other nearby.
    drawn <- scores(draw_like(model))
    z <- colSums(drawn) / sqrt(colSums(drawn^2))
    expect_lt(max(abs(z)), 4.5, paste(label, "draws"))
  }
})
