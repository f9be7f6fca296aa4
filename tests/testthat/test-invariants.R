# Counts computed with GAP 4.12.1 from generators.
reference <- read.csv(test_path("fixtures", "molien.csv"))
reference_group <- function(i) eval(str2lang(reference$call[i]))

test_that("Molien counts equal GAP's", {
  for (i in seq_len(nrow(reference))) {
    group <- reference_group(i)
    expect_equal(group_order(group), reference$order[i])
    expect_equal(
      molien(group, 20, reference$holomorphic[i]),
      unname(unlist(reference[i, -(1:3)])),
      label = reference$call[i]
    )
  }
})

test_that("closed forms equal the sum over elements", {
  for (group in small_groups()) {
    expect_equal(
      molien(group, 12), molien(group_generate(group_elements(group)), 12)
    )
  }
  expect_equal(molien(group_perm(50), 50)[51], 204226)
  expect_equal(
    molien(group_cyclic(5), 10, holomorphic = TRUE),
    rep_len(c(1, 0, 0, 0, 0), 11)
  )
})

test_that("each basis is invariant, with that many independent members", {
  set.seed(1)
  for (i in which(!reference$holomorphic)) {
    group <- reference_group(i)
    basis <- invariant_basis(group, 10)
    expect_equal(tabulate(basis$degree + 1, 11), molien(group, 10))
    x <- random_rows(8, group)
    x <- x / sqrt(rowSums(x^2))
    values <- predict(basis, x)
    expect_near(
      predict(basis, scramble(x, group)), values, 1e-10 * pmax(1, abs(values))
    )
    # Polynomials are independent exactly when their coefficients are.
    terms <- cpp_basis_terms(basis)
    monomial <- drop(
      11^(seq_len(group$dim) - 1) %*% matrix(terms$exponents, group$dim)
    )
    if (!anyDuplicated(monomial)) {
      expect_setequal(
        terms$member[terms$coefficient != 0], seq_along(basis$degree)
      )
    } else {
      coefficients <- xtabs(terms$coefficient ~ monomial + terms$member)
      expect_equal(
        qr(unclass(coefficients), tol = 1e-10)$rank, length(basis$degree)
      )
    }
  }
})

test_that("labels are the polynomials, as R code", {
  set.seed(2)
  for (group in small_groups()) {
    basis <- invariant_basis(group, 6)
    x <- runif(group$dim, -1, 1)
    variables <- setNames(as.list(x), paste0("x", seq_along(x)))
    read <- vapply(
      basis$label, function(label) eval(str2lang(label), variables), 1
    )
    expect_near(read, predict(basis, x), 1e-4)
  }
  expect_output(
    print(invariant_basis(group_dihedral(3), 3)), "x1^3 - 3*x1*x2^2",
    fixed = TRUE
  )
})

test_that("reynolds() is the group average and an orthogonal projector", {
  set.seed(3)
  for (group in small_groups()) {
    cube <- function(v) v %o% v %o% v
    v <- rnorm(group$dim)
    w <- cube(rnorm(group$dim))
    average <- Reduce(
      `+`, lapply(group_elements(group), function(g) cube(drop(g %*% v)))
    )
    projected <- reynolds(cube(v), group)
    expect_near(projected, average / group$order, 1e-10)
    expect_near(reynolds(projected, group), projected, 1e-10)
    expect_near(sum(projected * w), sum(cube(v) * reynolds(w, group)), 1e-9)
  }
  expect_equal(reynolds(matrix(c(1, 2, 2, 5), 2), group_sign(2)), diag(c(1, 5)))
})

test_that("the Fourier basis spans the invariants of shifts up to degree 3", {
  set.seed(4)
  for (d in c(5, 6, 8, 9)) {
    for (reverse in c(FALSE, TRUE)) {
      group <- group_shift(d, reverse)
      x <- random_rows(60, group)
      features <- list(
        space = unit_space(numeric(d)), basis = cpp_basis(group, 3, "fourier"),
        taper = 0
      )
      fourier <- cpp_features(features, list(x = x))
      expect_equal(
        c(ncol(fourier), qr(fourier)$rank), rep(sum(molien(group, 3)), 2)
      )
      expect_near(
        qr.resid(qr(fourier), predict(invariant_basis(group, 3), x)), 0, 1e-9
      )
    }
  }
})

test_that("degrees and sizes beyond the limits are refused", {
  expect_refusal(molien(group_sign(1), 100), "limit")
  expect_refusal(molien(group_trivial(200), 40), "too large")
  expect_refusal(invariant_basis(group_trivial(10), 12), "limit on basis size")
  expect_refusal(invariant_basis(group_multisym(20, 2), 8), "too many terms")
  expect_refusal(molien(group_sign(1), 4, holomorphic = TRUE), "holomorphic")
})
