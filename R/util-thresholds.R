# This file names every threshold that steers a fit in R, and gives its reason.
# The core's are in src/core/thresholds.h. Criteria are on the chi-squared
# scale, and a spread is a component's standard deviation.

thresholds <- list(
  # Any approximation may move an estimate by this many standard errors.
  error_budget = 0.1,
  # Such a move raises a criterion by its square. Solvers stop at this gain, and
  # optima whose criteria are this close count as one.
  no_loss = 0.01,
  # A share of the rows or of a range below this changes nothing that is shown.
  negligible = 1e-4,
  # A fit has a clear lead over another at this gap, which is about the critical
  # value of one 5% test.
  one_test = 4,
  # A share or a transition below this has reached the core's floor, and counts
  # as zero.
  zero_share = 2e-9,
  # The pilot has so many rows, enough to show a component with a share of 1%.
  pilot_rows = 8192L,
  # Beyond this many rows a pass is dear, so solvers stop at the error budget,
  # skip EM and look for rows to merge.
  many_rows = 8192,
  # Work that needs memory for each row takes so many at a time.
  slice_rows = 8192,
  # A volume or a scale that is found by simulation takes so many draws.
  reference_draws = 8192L,
  # Near and far outliers are each at least this share of all outliers.
  least_kind = 0.001,
  # Scattered rows end where the next is so many times as far from the centre.
  # Fewer than `least_scatter` of them are strays, and show nothing of the bulk.
  outlier_gap = 2, least_scatter = 5,
  # A user's density is taken to be at least this, so that it has a logarithm.
  least_density = 1e-300,
  # A direction typed to two decimals is within this of length one.
  unit_length = 0.01,
  # Two angles, written to three decimals, are within this part of their range
  # of a torus. No measured orientations are so close to one.
  on_torus = 1e-3,
  # A share typed to two decimals is within this of its value.
  typed_share = 0.00501,
  # Weights are taken for a density if their integral is within this of one.
  density_mass = 0.05,
  # Checks of a fit, and the conditioning of features, use samples of about this
  # many rows.
  sample_rows = 1024,
  # Values are on a grid if every gap is within this of a whole number of steps.
  on_grid = 1e-3,
  # So many distinct values show their grid, and a step that is out by this
  # part of itself is another step, not the same one typed to a few digits.
  grid_values = 6, other_step = 0.02,
  # With known errors or rounding the likelihood is bounded, and a spread of
  # this share of them stands for none.
  no_spread = c(errors = 2e-3, steps = 0.02),
  # A spread that is known to be zero is held at this part of that least spread.
  zero_spread = 1e-3,
  # A direction is standardised as if it had at least this part of the mean
  # variance, if the components cannot be narrower in it than in the others.
  least_variance = 0.1,
  # A numeric covariate with so few values is searched as a factor is.
  few_levels = 8,
  # A level with this share of the rows can move what all the levels share, so
  # the search also moves it alone and refits the whole.
  large_level = 0.15,
  # An entry of a factor's Haar basis, whose mean square is 1, is zero if it is
  # below this.
  sparse_zero = 1e-10,
  # The default taper is this over the number of columns. It multiplies a
  # feature at a typical row by about exp(-3 / 2).
  taper = 3,
  # Signals longer than this have too many invariants beyond degree 3.
  long_signal = 12,
  # A stack qualifies if its variances are within `efficient` of the
  # likelihood's. One that only tests a likelihood fit need not be so close.
  efficient = 1.05, testable = 1.1,
  # A stack identifies the model if its variances are within this ratio of the
  # likelihood's. Once one does, the extra cost of a better one is limited; if
  # polynomials do not, higher degrees give way to windows.
  identifying = 3,
  # Up to so many parameters, a stack costs little.
  large_model = 150,
  # A dearer stack must lower the variances by this factor.
  near_best = 1.02,
  # A spare moment costs about so many rows when the weight is estimated too.
  moment_cost = 15,
  # So many rows are needed for each moment: by any stack beyond the smallest
  # few, and by the default route.
  rows_per_moment = c(4, 20),
  # Polynomials are tried up to these multiples of the parameters, and up to
  # this many monomials. If they are not efficient by then, they will not become
  # so.
  polynomial_room = c(2.5, 6, 9), monomials = 4e4,
  # Each window holds all monomials to degree `mixed` and powers to degree
  # `pure`.
  window_degrees = list(
    mixed = c(1, 1, 2, 2, 3, 4, 6), pure = c(2, 4, 2, 4, 4, 4, 6)
  ),
  # A window's covariance over its component's is a share of the squared
  # distance to the nearest other, in spreads. Wider, it would mix the two;
  # narrower, it would weight the rows unevenly, the more so with many columns.
  window_width = list(share = 1 / 6, least = 3, each_column = 1 / 3, most = 14),
  # At most so many global polynomials go beside the windows.
  global_moments = 12,
  # Costs are counted in multiplications. Planning a stack and finding its
  # weight take so many nodes for each moment and component, and building a
  # polynomial costs `term` for each term. A likelihood fit takes about `passes`
  # E-steps. `instant` is about 10 milliseconds, `patience` a few seconds, and
  # `row` the most that windows may cost for one row.
  costs = list(
    nodes_a_moment = 130, nodes_a_component = 1e4, term = 2e4, passes = 8,
    instant = 1e8, patience = 2e10, row = 1e6
  ),
  # A fit's own stack takes its covariance from this many rows, which is within
  # about 1% and makes the pass several times quicker.
  covariance_rows = 65536L,
  # Below this level of the test of fit, moments hand over to the likelihood.
  route_level = 0.01,
  # Below this level a printout says that the test of fit rejects.
  printed_level = 0.05,
  # Beyond this many rows, passes cost more than matching moments does.
  dear_rows = 1e5,
  # A bootstrap draws up to so many rows one by one, and beyond that counts.
  drawn_rows = 1e5,
  # Rows on disk are sampled down to so many, and read at most so many times.
  # Their gradient is taken `probe_gap` spreads off any mirror.
  chunk_sample = 2^17, most_passes = 15, probe_gap = 0.02,
  # Matched moments are astray if they lose this much log-likelihood a row.
  unlikely_loss = 0.05,
  # A start is moved this many spreads off a mirror, which would hold it.
  off_mirror = 0.1,
  # So many rounds of EM precede Newton's method, and a rough solution takes so
  # many Newton steps.
  em_rounds = 3L, newton_steps = 25L,
  # A residual gets so many steps if it chooses k, and if it is only shown.
  residual_steps = c(25L, 5L),
  # A lead of 6 in BIC is strong evidence (Kass and Raftery).
  decisive = 6,
  # Searches whose deviances are this close have confirmed an optimum. One that
  # matters to a choice is searched again at most so many times.
  same_optimum = 1, most_revisits = 5,
  # A fit that loses this much log-likelihood a row is nearly as good.
  adequate_loss = 0.01,
  # With no exact fit, k is large enough when the next does not divide its
  # misfit by `misfit_cut`, or else when it is within this factor of the least
  # misfit.
  misfit_cut = 3, near_least_misfit = 2,
  # A test of fit below this level is reported as misfit.
  misfit_level = 1e-3,
  # The tails are checked on so many rows, which show a 1% tail that is out by a
  # factor of two, or on fewer if counts would need more `tail_terms` in all. A
  # note needs this level, and a probability that is out by this ratio.
  tail_rows = 2048L, tail_terms = 1e6, tail_level = 0.01, tail_ratio = 1.5,
  # The threshold rule also refuses a k whose own test is below this level.
  gross_misfit_level = 1e-4,
  # Within five standard units of a mirror, an estimate is far from normal.
  near_mirror = 25,
  # At these distances, in spreads, a component overlaps its mirror image fully,
  # and not at all.
  overlap_spreads = c(1.5, 3.5),
  # An estimate is far from normal if it is a share within 4 standard errors of
  # zero, or has a standard error above 0.4 in the chart.
  weak_share = 4, weak_error = 0.4,
  # It must also be this many times the error with known labels. A share with
  # such an error shows that its component overlaps another.
  weak_overlap = 1.2,
  # A variance has collapsed if it is this small, in standard coordinates, and
  # its logarithm has this variance.
  collapsed_variance = 1e-4, collapsed_doubt = 100,
  # A fit whose components hold less than this share describes nothing.
  least_inliers = 0.05,
  # A few rows dominate if this share of the others gains this log-likelihood
  # each when the few are set aside.
  dominated_share = 0.85, dominated_gain = 0.04,
  # The columns of filler() are this much larger than the scores, so that they
  # add about 0.1% to a variance.
  filler = 30,
  # Small-sample corrections take a component to have at least this many rows.
  least_rows = 2,
  # With fewer rows than this for each parameter, a component is profiled.
  rows_per_parameter = 10,
  # Quantities are profiled so many at a time, between reports of progress.
  profile_batch = 16,
  # Only so many of the largest pulls on an estimate can dominate its variance.
  largest_pulls = 256,
  # A cluster with less leverage than this in all is corrected by that total,
  # which overstates its part of a variance by no more than as much.
  heavy_cluster = 0.01,
  # A unit with more leverage than this has no residual left to scale up.
  most_leverage = 0.99,
  # On fewer effective clusters than this, Student's t is over 1.4 times normal.
  few_clusters = 5,
  # A header's lengths or angles are equal if they are within this part.
  same_cell = 1e-4,
  # Miller indices within five degrees describe an orientation.
  near_indices = 5 * pi / 180,
  # A grid of means has steps of this part of the noise, and at most so many
  # points.
  grid_step = 0.2, grid_points = 200,
  # Rows within this part of a step are merged, which takes a twelfth of its
  # square from their variance. Beside a grid, that is a twelfth of what the
  # grid may add.
  bin_parts = c(fit = 1 / 4, grid = 1 / 2),
  # A likelihood reads merged rows if they are so many times fewer.
  merge_saving = 4,
  # An average that puts this share on a grid's last point is set by the grid.
  on_edge = 0.1,
  # Shares are an extrapolation if truncation hides this much of a component.
  extrapolated = 0.05,
  # An optimum is excluded if it is so many standard errors behind, which is a
  # one-sided test at 5%.
  rival_lead = 1.645,
  # Classes follow the order of the rows if a correlation with up to so many
  # `lags` is this `score` in standard errors, which chance never gives. It is
  # found on some `stretches`, for classes that have enough rows there.
  order = list(
    score = 5, lags = 8, stretches = c(count = 32, rows = 64), least_rows = 10
  ),
  # A transition within so many standard errors of zero or one is profiled.
  rare_transition = 2,
  # A start's missing landmarks are taken so many times from the mean shape.
  filling_rounds = 12,
  # Components differ mainly in size if that, with any baseline, is this share
  # of the squared distances between their means.
  size_share = 0.5,
  # Rows have one size if it varies by less than this part of their noise.
  one_size = 0.25,
  # Beyond so many parameters, the loadings of posed rows are held.
  posed_parameters = 300,
  # A coefficient's profile interval takes about so many Hessians.
  profile_hessians = 8,
  # A bias of this many standard errors costs a 95% interval under one point.
  harmless_bias = 0.25,
  # A jackknife leaves out each of at most so many groups of rows.
  jackknife_groups = 60,
  # A curve is lost in a plot's axis below this part of the highest one.
  visible_height = 0.02,
  # A printout lists at most so many values of one mean.
  printed_columns = 60,
  # A profile explores at most so many other optima.
  rival_modes = 4
)
