cubic <- group_crystal("m-3m", "quaternion")
fit_about <- function(euler, group = cubic, kappa = 2000, law = fold_vmf()) {
  truth <-
    folded_mixture(group, 1, euler_to_rows(euler, "degrees"), kappa = kappa)
  seeded(1, foldmix(rfoldmix(300, truth), group, 1, law))
}

test_that("rolling textures are named from their textbook Euler angles", {
  known <- list(
    cube = list(c(0, 0, 0), "(001)[100]"),
    Goss = list(c(0, 45, 0), "(011)[100]"),
    brass = list(c(35, 45, 0), "(011)[2-11]"),
    copper = list(c(90, 35, 45), "(112)[-1-11]"),
    S = list(c(59, 37, 63), NULL),
    "rotated cube" = list(c(45, 0, 0), "(001)[110]")
  )
  for (name in names(known)) {
    found <- summary(fit_about(known[[name]][[1]]))$directions
    expect_equal(found$name, name)
    expect_equal(found$indices, known[[name]][[2]] %||% found$indices)
    expect_lt(found$off, 1.2)
  }
  expect_equal(direction_table(fit_about(c(20, 25, 10)))$name, "")
})

test_that("indices lie along the sample's axes, in any lattice", {
  cells <- list(
    "6/mmm" = c(3.2, 3.2, 5.2), "-3m" = c(4.9, 4.9, 5.4), mmm = c(4.8, 10, 6),
    "2/m" = c(9.7, 8.9, 5.3, 90, 106, 90), "-1" = c(8, 13, 7, 94, 116, 88)
  )
  set.seed(1)
  for (name in names(cells)) {
    for (x_axis in c("a", "a*")) {
      crystal <- crystal_of(
        group_crystal(name, "quaternion", x_axis, lattice = cells[[name]])
      )
      expect_equal(sqrt(colSums(crystal$lattice^2)), cells[[name]][1:3])
      along <-
        if (x_axis == "a") crystal$lattice[, 1] else solve(crystal$lattice)[1, ]
      expect_near(along[2:3], 0, 1e-9)
      z <- c(index_vectors(rbind(c(1, 0, 1)), crystal, TRUE))
      x <- c(index_vectors(rbind(c(0, 1, 0)), crystal, FALSE))
      found <- orientation_indices(rbind(x, cross_product(z, x), z), 0, crystal)
      expect_lt(found$off, 1e-6)
      expect_equal(found$text, pair_text(c(1, 0, 1), c(0, 1, 0), crystal))
    }
  }
  expect_refusal(group_crystal("m-3m", "quaternion", lattice = 1:3), "symmetry")
  olivine <- fit_about(c(0, 0, 0), group_crystal("mmm", "quaternion"))
  expect_output(print(olivine), "`lattice`")
  expect_refusal(plot(olivine, poles = c(1, 1, 0)), "lattice")
  basal <- fit_about(c(0, 0, 0), group_crystal("6/mmm", "quaternion", "a*"))
  expect_equal(direction_table(basal)$indices, "(0001)[10-10]")
})

test_that("a lattice does not make a group another", {
  nickel <- group_crystal("m-3m", "quaternion", lattice = rep(3.52, 3))
  fit <- fit_about(c(10, 25, 20), nickel)
  expect_near(c(mixture_dist(fit, fit_about(c(10, 25, 20)))), 0, 1e-6)
  stack <- invariant_stack(fit$pilot, nickel, k = 1, family = fold_vmf())
  expect_equal(nobs(invariant_stack(fit$pilot, cubic, like = stack)), 300)
  other <- fit_about(c(10, 25, 20), group_crystal("m-3", "quaternion"))
  expect_refusal(mixture_dist(fit, other), "same group")
})

test_that("twins have their textbook angle and axis", {
  twin <- function(name, degrees, axis) {
    group <- group_misorientation(name)
    mean <-
      c(cospi(degrees / 360), sinpi(degrees / 360) * axis / sqrt(sum(axis^2)))
    rows <-
      seeded(1, rfoldmix(200, folded_mixture(group, 1, mean, kappa = 1e5)))
    direction_table(seeded(1, foldmix(rows, group, 1, fold_vmf())))
  }
  annealing <- twin("m-3m", 60, c(1, -1, 1))
  expect_equal(annealing$indices, "<111>")
  extension <- twin("6/mmm", 86.3, c(1, 0, 0))
  expect_equal(extension$indices, "<11-20>")
  expect_near(c(annealing$angle, extension$angle), c(60, 86.3), 0.3)
})

test_that("a spread is the root mean square angle of a narrow cluster", {
  for (law in list(fold_vmf(), fold_bingham(), fold_bingham(TRUE))) {
    fit <- fit_about(c(10, 25, 20), law = law)
    angles <- misorientation(fit$mixture$mean, fit$pilot, cubic, "degrees")
    expect_near(direction_table(fit)$spread / sqrt(mean(angles^2)), 1, 0.005)
  }
  x <- c(1e-3, 1, 49, 51, 1e3)
  for (order in c(0, 0.5, 2)) {
    expect_near(log_bessel(x, order), log(besselI(x, order, TRUE)), 1e-9)
  }
})

test_that("the poles of Goss fall where the textbook has them", {
  goss <- fit_about(c(0, 45, 0), kappa = 1e6)
  # {100}: the rolling direction, and 45 degrees towards either side. {111}: 35
  # degrees towards either end, and on the rim 55 degrees from the ends.
  radius <- function(degrees) sqrt(2) * sinpi(degrees / 360)
  expected <- list(
    rbind(c(1, 0), c(0, radius(45))),
    rbind(c(radius(35.26), 0), c(cospi(54.74 / 180), sinpi(54.74 / 180)))
  )
  scene <- fit_scene(goss, "fit", poles = list(c(1, 0, 0), c(1, 1, 1)))
  expect_match(scene[[2]]$xlab, "{111}", fixed = TRUE)
  for (i in 1:2) {
    drawn <- abs(cbind(scene[[i]]$layers[[2]]$x, scene[[i]]$layers[[2]]$y))
    gaps <- sqrt(squared_distances(drawn, expected[[i]]))
    expect_lt(max(row_min(gaps), row_min(t(gaps))), 0.01)
  }
  expect_refusal(plot(goss, poles = c(1, 0.5, 0)), "Miller")
})

test_that("the density of poles is that of simulated ones", {
  sheet <- group_crystal("6/mmm", "quaternion", sample = "mmm")
  mean <- euler_to_rows(c(20, 30, 10), "degrees")
  normal <- c(index_vectors(rbind(c(1, 0, 1)), crystal_of(sheet), TRUE))
  set.seed(1)
  places <- as_directions(matrix(rnorm(6e4), ncol = 3))
  for (kappa in list(80, c(10, 40, 90))) {
    axes <- if (length(kappa) > 1) t(complement(t(mean)))
    truth <- folded_mixture(sheet, 1, mean, kappa = kappa, axes = axes)
    heights <- pole_density(truth, normal, places)
    poles <- pole_of(rfoldmix(1e5, truth), normal)
    expect_near(mean(heights), 1, 0.02)
    for (centre in list(c(0, 0, 1), c(0.6, 0, 0.8), c(0, 1, 0))) {
      near <- drop(places %*% centre) > 0.95
      expect_near(
        mean(heights[near]) / (40 * mean(poles %*% centre > 0.95)), 1, 0.1
      )
    }
  }
})

test_that("inverse pole figures have the usual corners and colours", {
  usual <- list(
    list(cubic, c("[001]", "[101]", "[111]")),
    list(
      group_crystal("6/mmm", "quaternion"), c("[0001]", "[2-1-10]", "[10-10]")
    ),
    list(
      group_crystal("6/mmm", "quaternion", "a*"),
      c("[0001]", "[2-1-10]", "[10-10]")
    )
  )
  indices <- list(
    rbind(c(0, 0, 1), c(1, 0, 1), c(1, 1, 1)),
    rbind(c(0, 0, 1), c(1, 0, 0), c(2, 1, 0))
  )
  for (i in 1:3) {
    view <- inverse_view(fit_about(c(0, 0, 0), usual[[i]][[1]]), "z", "inverse")
    if (i < 3) expect_setequal(sector_corners(view)$text, usual[[i]][[2]])
    corners <- index_vectors(indices[[min(i, 2)]], view$crystal, FALSE)
    colours <- col2rgb(sector_colours(view$sector$move(corners), view)) / 255
    expect_near(unname(colours), diag(3), 0.12)
  }
  withr::local_pdf(NULL)
  grid <- expand.grid(x = 1:20, y = 1:15)
  for (name in c("-1", "2/m", "mmm", "4/m", "-3", "-3m", "m-3")) {
    fit <- fit_about(c(10, 25, 20), group_crystal(name, "quaternion"), 10)
    expect_silent(plot(fit, "inverse", axis = "x"))
    expect_silent(plot(fit, "orientations", coordinates = grid))
  }
  skip_if_not_installed("ggplot2")
  expect_silent(
    print(ggplot2::autoplot(fit, "orientations", coordinates = grid))
  )
})
