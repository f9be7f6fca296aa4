# The real suite: published tables, each with a model that a user might
# fit to it. None of them follows its model. Add a table before you know how it
# fares, and do not take one out because of how it fares.

# `rows` is a data frame, and fit(rows) fits the model to some of them. A sample
# has `size` rows, or that many clusters if a column is named `id`. A table
# whose fit is slow has at most so many `samples`.
real_problem <- function(rows, size, fit, samples = Inf) {
  list(rows = as.data.frame(rows), size = size, fit = fit, samples = samples)
}

# A data frame whose one column is the matrix `x`.
matrix_rows <- function(x) data.frame(x = I(as.matrix(x)))

unfolded <- group_trivial(1)
unsigned <- group_sign(1)

unit_vectors <- function(latitude, longitude) {
  up <- latitude * pi / 180
  around <- longitude * pi / 180
  cbind(cos(up) * cos(around), cos(up) * sin(around), sin(up))
}

studies <- with(
  from_package("psymetadata", "nuijten2020"),
  data.frame(effect = abs(yi), se = sqrt(vi), z = abs(yi) / sqrt(vi))
)
studies <- studies[which(studies$z < 20), ]

twin_pairs <- function() {
  twins <- from_package("mets", "twinbmi")
  wide <- stats::reshape(
    twins[twins$zyg == "MZ", c("tvparnr", "num", "age", "bmi")],
    direction = "wide", idvar = "tvparnr", timevar = "num", v.names = "bmi"
  )
  wide[c("age", "bmi.1", "bmi.2")]
}

tumour_snps <- function() {
  snps <- PSCBS::exampleData("paired.chr01")
  snps <- snps[which(abs(snps$betaN - 0.5) < 0.15 & snps$CT > 0), ]
  stats::na.omit(
    data.frame(baf = snps$betaT - 0.5, log_ratio = log2(snps$CT / 2))
  )
}

ape_skulls <- function(kinds = "") {
  apes <- from_package("shapes", "apes")
  skulls <- apes$x[, , startsWith(as.character(apes$group), kinds)]
  matrix_rows(t(apply(skulls, 3, function(skull) c(t(skull)))))
}

# The points of the first scan that are within five degrees of the point that
# has the most such neighbours.
nickel_grain <- function() {
  scans <- from_package("rotations", "nickel")
  points <- stats::na.omit(scans[scans$rep == 1, paste0("V", 1:9)])
  x <- rotations_to_rows(array(t(points), c(3, 3, nrow(points))))
  near <- orbit_dist(x[seq(1, nrow(x), 20), ], x, cubic) < 2 * sin(pi / 144)
  matrix_rows(x[near[which.max(rowSums(near)), ], ])
}
cubic <- group_crystal("m-3m", "quaternion")

by_year <- function(monthly) matrix(monthly, ncol = 12, byrow = TRUE)

logistic <- fold_family(
  density = function(x, mean, shape) stats::dlogis(x, mean, shape[["scale"]])
)

real_problems <- list(
  "z-values: truncated, known sd" = real_problem(
    studies[studies$z > 1.96, ], 200, \(d) foldmix(
      d$z, unsigned, 1, fold_gaussian(sd = 1), truncation = c(1.96, Inf)
    )
  ),
  "effect sizes: known errors" = real_problem(
    studies, 200, \(d) foldmix(d$effect, unsigned, 1, se = d$se)
  ),
  "DAX returns: rounded, mean 0" = real_problem(
    list(x = round(100 * abs(diff(log(c(EuStockMarkets[, "DAX"])))), 2)), 300,
    \(d) foldmix(d$x, unsigned, 1, rounding = 0.01, fixed = list(mean = 0))
  ),
  "S&P returns: t, mean 0" = real_problem(
    list(x = abs(MASS::SP500)), 500,
    \(d) foldmix(d$x, unsigned, 1, fold_t(), fixed = list(mean = 0))
  ),
  "ozone: censored regression" = real_problem(
    airquality[!is.na(airquality$Ozone), ], 110, \(d) foldmix(
      survival::Surv(pmax(Ozone, 15), Ozone > 15, type = "left") ~ Temp,
      unfolded, 1, data = d
    )
  ),
  "lung cancer: censored regression" = real_problem(
    survival::lung, 228, \(d) foldmix(
      survival::Surv(log(time), status) ~ sex + age, unfolded, 1, data = d
    )
  ),
  "Boston houses: regression" = real_problem(
    MASS::Boston, 200, \(d) foldmix(medv ~ rm, unfolded, 1, data = d)
  ),
  "anorexia: a factor and an offset" = real_problem(
    MASS::anorexia, 72,
    \(d) foldmix(Postwt ~ Treat + offset(Prewt), unfolded, 1, data = d)
  ),
  "jaws: 27 clusters" = real_problem(
    transform(as.data.frame(nlme::Orthodont), id = Subject), 27,
    \(d) foldmix(distance ~ age + Sex, unfolded, 1, data = d, cluster = id)
  ),
  "pupils: 40 schools" = real_problem(
    transform(as.data.frame(nlme::MathAchieve), id = School), 40,
    \(d) foldmix(MathAch ~ SES + Minority, unfolded, 1, data = d, cluster = id)
  ),
  "Old Faithful: k = 2" = real_problem(
    faithful, 150, \(d) foldmix(d, group_trivial(2), 2)
  ),
  "geyser: covariate of the shares" = real_problem(
    MASS::geyser, 299,
    \(d) foldmix(~waiting, unfolded, 2, data = d, shares = ~duration)
  ),
  "lakes: k = 2" = real_problem(
    list(x = from_package("mclust", "acidity")), 155,
    \(d) foldmix(d$x, unfolded, 2)
  ),
  "thyroid: five columns, k = 3" = real_problem(
    from_package("mclust", "thyroid")[-1], 215,
    \(d) foldmix(d, group_trivial(5), 3, fold_gaussian("diagonal"))
  ),
  "speed of light: outliers" = real_problem(
    list(x = MASS::newcomb), 66,
    \(d) foldmix(d$x, unfolded, 1, robust = "taper")
  ),
  "rivers: a user's law" = real_problem(
    list(x = log(rivers)), 141,
    \(d) foldmix(d$x, unfolded, 1, logistic, "ml")
  ),
  "cats' hearts: by moments" = real_problem(
    MASS::cats, 144, \(d) foldmix(d$Hwt, unsigned, 1, method = "gmm")
  ),
  "tumour: one sign lost, k = 3" = real_problem(
    tumour_snps(), 1000, \(d) foldmix(d, group_product(unsigned, unfolded), 3)
  ),
  "twins: unordered, gaps, a covariate" = real_problem(
    twin_pairs(), 300, \(d) foldmix(
      cbind(bmi.1, bmi.2) ~ age, group_perm(2), 1, data = d, pin = 1,
      na.action = na.pass
    )
  ),
  "waits: unordered pairs, k = 2" = real_problem(
    embed(faithful$waiting, 2), 270, \(d) foldmix(d, group_perm(2), 2)
  ),
  "trial deaths: unordered counts" = real_problem(
    from_package("flexmix", "betablocker"), 44, \(d) foldmix(
      cbind(d$Deaths, d$Total - d$Deaths), group_perm(2), 1, fold_binomial()
    )
  ),
  "litters: overdispersed counts" = real_problem(
    from_package("VGAM", "lirat"), 58, \(d) foldmix(
      cbind(d$R, d$N - d$R), group_trivial(2), 1, fold_binomial(TRUE)
    )
  ),
  "wind: angles, k = 2" = real_problem(
    list(angle = from_package("circular", "wind")), 310, \(d) foldmix(
      cbind(cos(d$angle), sin(d$angle)), group_trivial(2), 2, fold_vmf()
    )
  ),
  "turtles: axes" = real_problem(
    list(angle = c(from_package("circular", "fisherB3")) * pi / 180), 76,
    \(d) foldmix(
      cbind(cos(d$angle), sin(d$angle)), group_antipodal(2), 1, fold_vmf()
    )
  ),
  "magnetic poles: Bingham" = real_problem(
    boot::polar, 50, \(d) foldmix(
      unit_vectors(d$lat, d$long), group_antipodal(3), 1, fold_bingham()
    )
  ),
  "nickel: crystal orientations" = real_problem(
    nickel_grain(), 100, \(d) foldmix(unclass(d$x), cubic, 1, fold_vmf())
  ),
  "wind speeds: lengths" = real_problem(
    airquality, 153, \(d) foldmix(d$Wind, group_radial(2), 1)
  ),
  "gorillas: shapes" = real_problem(
    ape_skulls("gor"), 59,
    \(d) foldmix(unclass(d$x), group_rotation(2, 8), 1, spherical)
  ),
  "apes: lost size, low rank, k = 3" = real_problem(
    ape_skulls(), 167, \(d) foldmix(
      unclass(d$x), group_rotation(2, 8, scale = TRUE), 3,
      fold_gaussian("low_rank", equal = TRUE, rank = 4)
    ), samples = 200
  ),
  "temperatures: whole shifts" = real_problem(
    by_year(nottem), 20, \(d) foldmix(d, group_shift(12), 1, spherical)
  ),
  "carbon dioxide: any shift" = real_problem(
    by_year(co2 - stats::fitted(stats::loess(co2 ~ stats::time(co2)))), 39,
    \(d) foldmix(d, group_shift(12, continuous = TRUE), 1, spherical)
  )
)
if (!is.null(light_curves())) {
  real_problems[["stars: lost gain, gaps, k = 2"]] <-
    real_problem(light_curves(), 150, fit_light_curves, samples = 60)
}
