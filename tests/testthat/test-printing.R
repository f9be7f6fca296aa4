printed <- function(x) gsub("\\s+", " ", capture_output(print(x)))

labels_of <- function(group, names = seq_len(group$dim)) {
  folded_columns(group, names)$labels
}

# The twin on the left is the larger, so its name and its place disagree.
twins <- seeded(1, cbind(left = rnorm(200, 8), right = rnorm(200, 2)))
twin_fit <- seeded(1, foldmix(twins, group_perm(2), 1))

test_that("the labels of columns say what fold() puts in them", {
  row <- c(3, -7, 5, -1)
  folded <- function(group) setNames(c(fold(row, group)), labels_of(group))
  expect_equal(
    folded(group_perm(4)), c(smallest = -7, `2nd` = -1, `3rd` = 3, largest = 5)
  )
  expect_equal(
    folded(group_signed_perm(4))[c("smallest_abs", "largest_abs")],
    c(smallest_abs = 1, largest_abs = 7)
  )
  expect_equal(folded(group_multisym(2, 2))[["col2_of_larger"]], -1)
  expect_equal(
    folded(group_shift(4)),
    c(peak = 5, `peak+1` = -1, `peak+2` = 3, `peak+3` = -7)
  )
  expect_equal(folded(group_shift(4, reverse = TRUE))[["peak+1"]], -1)
  expect_equal(folded(group_shift(2, channels = 2))[["ch2:peak"]], 5)
  for (p in 1:2) {
    turned <- folded(group_wreath(4, p, 2))
    expect_equal(turned[["Re_of_larger"]], 7)
    expect_lt(turned[["Re_of_smaller"]], 7)
  }
  expect_equal(
    labels_of(group_perm(24))[c(11, 13, 21, 22)],
    c("11th", "13th", "21st", "22nd")
  )
})

test_that("only columns that are reordered are renamed, and none twice", {
  for (group in list(group_sign(2), group_dihedral(3), group_wreath(3, 1, 1))) {
    expect_equal(labels_of(group, c("a", "b")), c("a", "b"))
  }
  expect_equal(labels_of(group_signed_perm(1), "a"), "a")
  pair <- group_perm(2)
  expect_equal(
    labels_of(group_product(group_sign(1), pair), letters[1:3]),
    c("a", "smaller", "larger")
  )
  expect_equal(
    labels_of(group_product(pair, pair), letters[1:4]),
    c("smaller(a:b)", "larger(a:b)", "smaller(c:d)", "larger(c:d)")
  )
  expect_equal(
    labels_of(group_multisym(2, 2), c("ht1", "wt1", "ht2", "wt2"))[2],
    "wt_of_smaller"
  )
})

test_that("printouts name sorted means, and stored names are the data's", {
  expect_match(printed(twin_fit), "mean\\[smaller\\] mean\\[larger\\]")
  expect_match(printed(twin_fit$mixture), "mean\\[smaller\\]")
  full <- summary(twin_fit)
  expect_match(printed(full), "mean\\[1,smaller\\] 2.*cor\\[1,smaller,larger")
  expect_match(printed(full), "confint\\(\\), `left` stands for `smaller`")
  stored <- c("mean[1,left]", "mean[1,right]", "sd[1]", "cor[1,left,right]")
  expect_named(coef(twin_fit), stored)
  expect_equal(rownames(full$coefficients), stored)
  expect_equal(tidy(twin_fit)$term, stored)
  expect_equal(colnames(twin_fit$mixture$mean), colnames(twins))
  expect_equal(names(augment(twin_fit))[1:2], colnames(twins))
})

test_that("plots name sorted columns", {
  scene <- fit_scene(twin_fit, "fit")[[1]]
  expect_equal(c(scene$xlab, scene$ylab), c("smaller", "larger"))
  curve <- profile(twin_fit, "mean[1,left]")
  expect_equal(unique(curve$term), "mean[1,left]")
  expect_equal(profile_scene(curve)[[1]]$xlab, "mean[1,smaller]")
})

test_that("a mean that is not sorted is not called so", {
  fit <- seeded(1, update(twin_fit, fixed = list(mean = rbind(c(8, NA)))))
  for (shown in list(fit, summary(fit))) {
    expect_no_match(printed(shown), "smaller")
    expect_match(printed(shown), "need not be the data's columns")
  }
})

test_that("`pin` does what its help says, and is shown", {
  triples <- seeded(1, add_to_rows(matrix(rnorm(600), 200), c(0, 0.5, 4)))
  means <- function(pin) {
    c(seeded(1, foldmix(triples, group_perm(3), 1, pin = pin))$mixture$mean)
  }
  expect_equal(diff(means(1)) > 1e-8, c(FALSE, TRUE))
  expect_near(means(c(1, 1)), rep(mean(triples), 3), 1e-3)
  z <- seeded(1, abs(rnorm(400, sample(c(0, 4), 400, TRUE, c(0.8, 0.2)))))
  null <- seeded(1, foldmix(z, group_sign(1), 2, pin = 1))
  expect_equal(null$mixture$mean[1], 0)
  expect_match(printed(null), "held by `pin`: component 1")
  expect_no_match(printed(twin_fit), "pin")
})

test_that("a choice of k says how to read it, and where it is", {
  fit <- seeded(1, update(twin_fit, k = 1:2))
  expect_match(printed(fit), "k = 1 was chosen by BIC. `\\$selection`")
  expect_match(printed(fit$selection), "A lower `bic` is better")
})

test_that("a summary shows the shares that its note says to rely on", {
  z <- seeded(1, abs(rnorm(400, sample(c(0, 4), 400, TRUE))))
  fit <- seeded(
    1, foldmix(z[z > 0.5], group_sign(1), 2, pin = 1, truncation = c(0.5, Inf))
  )
  expect_match(
    printed(summary(fit)), toString(signif(fit$mixture$recorded, 3)),
    fixed = TRUE
  )
})

test_that("confint() takes the names that summary() shows", {
  expect_equal(
    confint(twin_fit, c("mean[1,larger]", "sd[1]")),
    confint(twin_fit, c("mean[1,right]", "sd[1]"))
  )
  expect_error(confint(twin_fit, "mean[1,middle]"), class = "foldmix_error")
})

test_that("a plot's labels are apart, and leave out what is not in view", {
  withr::local_seed(1)
  rows <- data.frame(u = runif(200), f = gl(4, 50), y = rnorm(200, 9))
  fit <- foldmix(y ~ u + f, group_trivial(1), 1, data = rows)
  means <- rep(list(cbind(rep(9, 40))), 4)
  labels <- regression_lines(fit, setNames(means, 1:4), 1:40, 1, 1)[[4]]
  expect_gte(min(diff(labels$x)), 10)

  grid <- seq(0, 10, 0.1)
  curves <- cbind(dnorm(grid), dnorm(grid, 6) / 100, dnorm(grid, 15))
  labels <- curve_layers(grid, curves)[[5]]
  expect_equal(is.na(labels$y), c(FALSE, FALSE, TRUE))
})
