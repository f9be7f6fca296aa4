# Every threshold that steers a fit in R, with its reason. The core's are in
# src/core/thresholds.h. Criteria are on the chi-squared scale.
thresholds <- list(
  # Rows in the pilot: enough to show a component with a share of 1%.
  pilot_rows = 8192L,
  # A direction typed to two decimals is within this of length one.
  unit_length = 0.01,
  # Starts are sought on this many rows, or so many a component.
  start_rows = 1024, start_rows_each = 100,
  # Taper times columns: it halves a feature at about the typical row.
  taper = 3,
  # Signals longer than this have too many invariants beyond degree 3.
  long_signal = 12,
  # The lowest degree within this factor of the least variance is enough.
  near_best = 1.04,
  # Rows that a spare moment costs when it also estimates the weight.
  moment_cost = 15,
  # Second derivatives are taken from at most these rows, and at least these.
  curvature_rows = c(2e4, 2e5),
  # A test of fit below this level is reported as misfit.
  misfit_level = 1e-3,
  # The threshold rule also refuses a k whose own test is below this level.
  gross_misfit_level = 1e-4,
  # Within five standard units of a mirror, an estimate is far from normal.
  near_mirror = 25,
  # So is a share within 4 standard errors of zero, and any other parameter
  # with a standard error above 0.4 in the chart.
  weak_share = 4, weak_error = 0.4,
  # A variance has collapsed if it is this small, in standard coordinates, and
  # its logarithm has this variance.
  collapsed_variance = 1e-4, collapsed_doubt = 100,
  # A fit whose components hold less than this share describes nothing.
  least_inliers = 0.05,
  # A few rows dominate if this share of the others gains this log-likelihood
  # each when the few are set aside.
  dominated_share = 0.85, dominated_gain = 0.04,
  # One step falls short if the optimum is lower by about one 5% test.
  short_step = 4,
  # Profiles are the default up to this many coefficients, for their cost.
  profiled = c(gmm = 60, ml = 30, orthogonal = 0)
)
