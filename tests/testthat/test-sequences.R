two_states <- folded_mixture(
  group_sign(1), mean = c(2, 4.5), sd = c(0.7, 1),
  transition = rbind(c(0.9, 0.1), c(0.2, 0.8))
)

# The log-likelihood of two states under a lost sign, by the forward recursion.
# `p` holds the means, the sds and the two chances of changing.
forward_likelihood <- function(p, x, id = rep(1, length(x))) {
  transition <- rbind(c(1 - p[5], p[5]), c(p[6], 1 - p[6]))
  densities <- sapply(1:2, function(j) both_signs(dnorm, x, p[j], p[2 + j]))
  densities[is.na(x), ] <- 1
  total <- 0
  for (i in seq_along(x)) {
    if (i == 1 || id[i] != id[i - 1]) law <- p[6:5] / sum(p[5:6])
    law <- law * densities[i, ]
    total <- total + log(sum(law))
    law <- drop(proportions(law) %*% transition)
  }
  total
}

free_terms <- c(
  "mean[1,1]", "mean[2,1]", "sd[1]", "sd[2]", "transition[1,2]",
  "transition[2,1]"
)

test_that("a fit has the maximum and curvature of the forward recursion", {
  set.seed(1)
  x <- replace(rfoldmix(300, two_states), c(1, 40:42, 150, 300), NA)
  # With many short sequences, their first states matter.
  for (id in list(rep(1, 300), rep(1:100, each = 3))) {
    expect_silent(fit <- foldmix(x, group_sign(1), 2, sequence = id))
    slow <- forward_likelihood(coef(fit)[free_terms], x, id)
    expect_near(logLik(fit), slow, 1e-6)
    expect_maximum(fit, function(p) forward_likelihood(p, x, id), free_terms)
    expect_equal(nobs(fit), 294)
    mixture <- fit$mixture
    expect_equal(drop(mixture$prop %*% mixture$transition), mixture$prop)
  }
})

test_that("the information of a robust chain is its likelihood's curvature", {
  skip_if_not_installed("numDeriv")
  set.seed(2)
  x <- replace(rfoldmix(300, two_states), c(7, 90, 91, 200), c(90, NA, -60, 70))
  fit <- foldmix(x, group_sign(1), 2, robust = "taper", sequence = TRUE)
  problem <- problem_of(fit)
  chart <- fit$inference$chart
  curvature <- numDeriv::hessian(function(step) {
    state <- cpp_move(problem, fit$estimate$state, chart %*% step)
    -cpp_log_likelihood(problem, state, fit$data)
  }, numeric(ncol(chart)), method.args = list(r = 2))
  expect_equal(solve(curvature), fit$inference$bread, tolerance = 1e-3)
  expect_equal(which(predict(fit, type = "outlier")), c(7, 91, 200))
})

test_that("the geyser's optima are reached from every seed", {
  skip_if_not_installed("MASS")
  waits <- MASS::geyser$waiting
  fits <- for_seeds(foldmix(waits, group_trivial(1), 2, sequence = TRUE))
  expect_near(sapply(fits, logLik), -1092.794, 1e-3)
  expect_near(fits[[1]]$mixture$mean, c(82.48, 59.21), 0.01)
  three <- for_seeds(foldmix(waits, group_trivial(1), 3, sequence = TRUE))
  expect_near(sapply(three, logLik), -1051.137, 1e-3)

  # A short wait is never followed by another.
  fit <- fits[[1]]
  expect_equal(fit$mixture$transition[2, ], c(1, 0))
  expect_match(fit$notes, "never make", all = FALSE)
  end <- confint(fit, "transition[2,2]")
  expect_equal(end[1], 0)
  estimate <- coef(fit)[free_terms]
  held <- nlminb(estimate[1:5], function(p) {
    -forward_likelihood(c(p, 1 - end[2]), waits)
  }, lower = 0.01, upper = c(rep(Inf, 4), 0.99))
  rise <- 2 * (held$objective + forward_likelihood(estimate, waits))
  expect_near(sqrt(rise), sqrt(profile(fit, "transition[2,2]")$cutoff[1]), 0.1)
})

test_that("the tumour has three segments, and strays that are outliers", {
  snps <- tumour_snps()
  snps <- snps[order(snps$position), ]
  law <- fold_gaussian("diagonal")
  fit_snps <- function(...) {
    foldmix(snps[-1], tumour_group, 3, law, sequence = TRUE, ...)
  }
  fits <- for_seeds(fit_snps())
  expect_near(sapply(fits, logLik), 6311.65, 0.01)
  expect_near(fits[[1]]$mixture$mean[, "baf"], c(0.264, 0.116, 0), 1e-3)
  expect_equal(nrow(predict(fits[[1]], type = "segments")), 17)
  segments <- predict(seeded(1, fit_snps(robust = "taper")), type = "segments")
  expect_near(snps$position[segments$last[1:2]] / 1e6, c(120.2, 185.5), 0.1)
  expect_equal(segments$component, c(1, 3, 2))
})

test_that("states are found that only their persistence tells apart", {
  truth <- folded_mixture(
    group_perm(2), mean = rbind(c(0, 4), c(0.6, 4.4)), sd = 1,
    transition = rbind(c(0.99, 0.01), c(0.015, 0.985))
  )
  x <- seeded(3, rfoldmix(4000, truth))
  law <- fold_gaussian("spherical")
  expect_equal(seeded(1, foldmix(x, truth$group, 1:2, law))$k, 1)
  fit <- seeded(1, foldmix(x, truth$group, 1:3, law, sequence = TRUE))
  best <- foldmix(x, truth$group, 2, law, sequence = TRUE, start = truth)
  expect_near(logLik(fit), logLik(best), 0.01)
  expect_lt(mixture_dist(fit, truth), 0.2)
})

test_that("interleaved sequences give results in the order of their rows", {
  set.seed(4)
  table <- data.frame(
    x = c(replicate(6, rfoldmix(40, two_states))),
    id = rep(letters[1:6], each = 40), time = 1:40
  )
  table$x[c(3, 77)] <- NA
  mixed <- order(table$time)
  fit <- foldmix(~x, group_sign(1), 2, data = table, sequence = ~id)
  other <- update(fit, data = table[mixed, ], sequence = id)
  expect_equal(logLik(other), logLik(fit))
  for (type in c("class", "posterior", "density", "path", "aligned")) {
    expected <- take_rows(predict(fit, type = type), mixed)
    expect_equal(predict(other, type = type), expected)
    expect_equal(predict(other, table[mixed, ], type), expected)
  }
  expect_equal(residuals(other), residuals(fit)[mixed])
  expect_equal(is.na(simulate(other)[[1]]), is.na(table$x[mixed]))
  expect_equal(generics::augment(other)$x, table$x[mixed])
  expect_equal(logLik(fit, table[mixed, ]), logLik(fit))
  expect_equal(
    predict(other, table$x, "path", sequence = table$id),
    predict(fit, type = "path")
  )

  segments <- predict(fit, type = "segments")
  runs <- rle(paste(table$id, predict(fit, type = "path")))
  expect_equal(paste(segments$sequence, segments$component), runs$values)
  expect_equal(segments$last, cumsum(runs$lengths))
  expect_equal(segments$last - segments$first + 1, runs$lengths)
  expect_equal(mixed[predict(other, type = "segments")$first], segments$first)
  ends <- confint(fit, type = "bootstrap", replicates = 49)
  expect_near(ends, confint(fit), 0.5)
})

test_that("a chain is drawn from its transitions and its stationary law", {
  transition <- rbind(c(0.2, 0.8, 0), c(0, 0.7, 0.3), c(0.4, 0, 0.6))
  truth <- folded_mixture(
    group_trivial(1), mean = 1:3, sd = 0.01, transition = transition
  )
  expect_equal(c(truth$mean), c(2, 3, 1))
  expect_equal(truth$transition, transition[c(2, 3, 1), c(2, 3, 1)])
  states <- round(seeded(5, rfoldmix(20000, truth)))
  moves <- table(head(states, -1), states[-1])
  expect_near(proportions(moves, 1), transition, 0.02)
  firsts <- seeded(5, replicate(1000, round(rfoldmix(1, truth))))
  expect_near(tabulate(firsts)[c(2, 3, 1)] / 1000, truth$prop, 0.05)
  make <- function(...) folded_mixture(group_sign(1), mean = 1:2, sd = 1, ...)
  expect_refusal(make(transition = transition), "a row and a column")
  expect_refusal(make(transition = 2 * diag(2)), "add up to 1")
  expect_refusal(
    make(prop = c(0.5, 0.5), transition = two_states$transition), "stationary"
  )
})

test_that("the parametric bootstrap and anova() draw sequences", {
  set.seed(6)
  x <- rfoldmix(600, two_states)
  fit <- foldmix(x, group_sign(1), 2, sequence = TRUE)
  ends <- confint(fit, type = "information")
  drawn <- confint(fit, type = "parametric", replicates = 199)
  expect_near(drawn, ends, 0.25 * (ends[, 2] - ends[, 1]))
  test <- anova(foldmix(x, group_sign(1), 2), fit, test = "Chisq")
  expect_equal(test$Df[2], 1)
  expect_lt(test[2, 7], 1e-10)
  expect_equal(anova(update(fit, k = 1), fit, replicates = 9)[2, 7], 0.1)
  stay <- derive(fit, function(mixture) 1 / mixture$transition[1, 2])
  expect_near(unlist(stay[3:4]), 1 / rev(confint(fit, "transition[1,2]")), 0.5)
  expect_refusal(confint(fit, type = "bootstrap"), "would cut the sequences")
  expect_refusal(confint(fit, type = "block"), "would cut the sequences")
})

test_that("the sandwich allows for neighbours that are alike within a state", {
  for (n in c(4000, 30000)) {
    x <- 10 + c(seeded(7, stats::arima.sim(list(ar = 0.3), n)))
    state <- seeded(7, draw_states(two_states$transition, n))
    fit <- foldmix(x + 20 * state, group_sign(1), 2, sequence = TRUE)
    ratio <- diag(vcov(fit))[["mean[1,1]"]] /
      diag(vcov(fit, "information"))[["mean[1,1]"]]
    # Rows that are t steps apart share the first state with this chance.
    together <- 2 / 3 + 0.7^(1:50) / 3
    expect_near(ratio, 1 + 2 * sum(together * 0.3^(1:50)), 0.35)
  }
})

test_that("results do not depend on the threads, or on sampling the rows", {
  x <- seeded(8, rfoldmix(60000, two_states))
  fits <- lapply(1:2, function(threads) {
    control <- foldmix_control(threads = threads)
    seeded(1, foldmix(x, group_sign(1), 2, sequence = TRUE, control = control))
  })
  expect_identical(coef(fits[[1]]), coef(fits[[2]]))
  estimate <- coef(fits[[1]])[free_terms]
  expect_near(logLik(fits[[1]]), forward_likelihood(estimate, x), 1e-4)
  errors <- sqrt(diag(vcov(fits[[1]])))[free_terms]
  expect_near(estimate, c(2, 4.5, 0.7, 1, 0.1, 0.2), 4 * errors)
})

test_that("a plain fit has a note only if its classes follow their order", {
  x <- seeded(9, rfoldmix(1000, two_states))
  noted <- function(x, ...) {
    any(grepl("`sequence`", foldmix(x, group_sign(1), 2, ...)$notes))
  }
  expect_true(noted(x))
  expect_true(noted(ts(x)))
  expect_true(noted(rnorm(400, c(2, 6))))
  expect_false(noted(sample(x)))
  expect_false(noted(sort(x)))
  expect_false(noted(x[order(abs(x))]))
  expect_false(noted(x, sequence = TRUE))
})

test_that("the plot shows each row in the colour of its state", {
  x <- seeded(10, rfoldmix(200, two_states))
  fit <- foldmix(x, group_sign(1), 2, sequence = TRUE)
  layers <- fit_scene(fit, "sequence")[[1]]$layers
  points <- Find(function(layer) layer$kind == "points", layers)
  expect_equal(points$y, abs(x))
  expect_equal(
    match(points$colour, faded(component_colours(2), 0.5)),
    predict(fit, type = "path")
  )
})

test_that("what has no meaning for a sequence is refused with the reason", {
  x <- seeded(11, abs(rfoldmix(100, two_states)))
  fit <- function(..., sequence = TRUE) {
    foldmix(x, group_sign(1), 2, ..., sequence = sequence)
  }
  expect_refusal(fit(weights = rep(2, 100)), "one place in its sequence")
  expect_refusal(fit(truncation = c(0.01, Inf)), "gaps of unknown length")
  expect_refusal(fit(shares = ~x), "stationary law")
  expect_refusal(fit(fixed = list(prop = c(0.5, 0.5))), "stationary law")
  expect_refusal(fit(method = "gmm"), "none with `sequence`")
  expect_refusal(fit(sequence = 1:100), "not the times")
  expect_refusal(fit(sequence = 1:2), "each of the 100 rows")
  expect_refusal(fit(sequence = c(NA, rep(1, 99))), "missing in row 1")
  expect_refusal(
    foldmix(row_chunks(list(x, x)), group_sign(1), 2, sequence = TRUE),
    "rows in memory"
  )
  known <- replace(1 + (x > 3), 50:100, NA)
  x[5] <- NA
  expect_caution(fit(labels = known), "Left out the labels of 1 row")
  plain <- fit(sequence = FALSE, na.action = na.omit)
  expect_refusal(predict(plain, type = "path"), "made with `sequence`")
  expect_refusal(predict(plain, x, sequence = TRUE), "made with `sequence`")
  expect_refusal(plot(plain, "sequence"), "made with `sequence`")
})
