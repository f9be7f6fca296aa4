# This file has the package's help page, its limits on size and the number of
# its format for saved objects.

#' foldmix: mixtures for data known only up to a symmetry
#'
#' Name the data, the symmetry and the number of components, and [foldmix()]
#' does the rest. Start with `vignette("foldmix")`. [foldmix_glossary] explains
#' the terms, and [foldmix_notes] every note and warning.
#'
#' @section Start with these:
#' * Fit a mixture, and choose `k`: [foldmix()].
#' * Say what the data have lost: [group_sign()], [group_perm()], and other
#'   [groups].
#' * Read the fit: [summary()][foldmix-methods], [plot()][plot.foldmix].
#' * Get intervals: [confint()][confint.foldmix], and [derive()] for any
#'   quantity.
#' * Average over the components, whatever `k` is: [mixing_mean()].
#' * Classify rows, or estimate their true values: [predict()][predict.foldmix].
#' * Compare two fits: [anova()][anova.foldmix].
#' * Simulate: [folded_mixture()], [rfoldmix()].
#'
#' @section State a model:
#' * Signs, order and shifts: [groups], [group_product()], [group_generate()].
#' * Lengths, shapes and phases: [group_radial()], [group_rotation()].
#' * Crystals and their boundaries: [group_crystal()], [group_misorientation()].
#' * The law of a component: [fold_gaussian()], [fold_t()], [fold_binomial()],
#'   [fold_vmf()], [fold_bingham()], [fold_family()].
#' * Truncation, censoring, errors and covariates: [foldmix_recorded].
#' * Known labels, and rows in sequence: [foldmix_labels].
#' * The choice of `k`, in detail: [select_k()].
#' * Threads and solvers: [foldmix_control()].
#'
#' @section Bring data in:
#' * Angles, rotations and Euler angles: [orientations].
#' * Scans of crystals: [read_ebsd()], [ebsd_grains()], [ebsd_neighbours()].
#' * Rows that stay on disk: [row_chunks()].
#' * A summary that replaces the rows: [invariant_stack()], [stack_chunks()].
#'
#' @section Check and use a fit:
#' * Whether it fits: [j_test()], [diagnose()].
#' * How well it is known: [profile()][profile.foldmix], [confidence_radius()],
#'   [confidence_cone()].
#' * Small or planned studies: [bias_correct()], [local_power()].
#' * Densities, probabilities and quantiles: [dfoldmix()], [pfoldmix()],
#'   [qfoldmix()].
#' * Rows and mixtures up to the symmetry: [fold()], [orbit_dist()],
#'   [mixture_dist()], [align_mixture()].
#' * Data frames of results: [tidy()][tidy.foldmix], `glance()`, `augment()`.
#'
#' @section The paper's theory:
#' `vignette("theory")` relates these to its results.
#'
#' * Groups and their invariants: [group_order()], [group_elements()],
#'   [molien()], [reynolds()], [invariant_basis()].
#' * Identifiability and rates: [stack_design()], [certify()],
#'   [flatness_order()], [count_mixtures()].
#' * Other estimators: [one_step()], [foldmix_orthogonal()], [fit_atoms()],
#'   [select_moments()].
#' * Robust means: [mom_mean()], [catoni_mean()].
#'
#' @section Conventions:
#' Errors have class `foldmix_error` and warnings class `foldmix_warning`.
#' Groups, stacks and fits are plain lists with a `format` number; they can be
#' saved with [saveRDS()] and open in every later version. All randomness comes
#' from R's generator, and the number of threads never changes a result.
#'
#' @section Options:
#' * `foldmix.threads`: the default number of threads, 2 if unset.
#' * `foldmix.progress`: whether work that lasts more than two seconds reports
#'   its progress; by default it does in interactive use.
#'
#' @references Koustav Mallik, *Tensor Algebra Toolkit for Folded Mixture
#'   Models: Symmetry-Aware Moments, Orbit-Space Estimation, and Poly-LAN
#'   Rates*.
#' @useDynLib foldmix, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom stats anova coef confint formula logLik nobs predict simulate
#' @importFrom stats update vcov weights
#' @aliases foldmix-package NULL
"_PACKAGE"

#' Limits on size
#'
#' A request beyond a limit is refused, with its cause, before any large
#' allocation.
#'
#' | What | Limit |
#' | --- | --- |
#' | Columns of a group | 512 |
#' | Columns of a fit | 128, or 512 as below |
#' | Columns of landmarks | 6,000; see [foldmix_molecules] |
#' | Components | 100 |
#' | Free parameters of a fit | 1,000, or 8 for each column |
#' | Degree | 64 |
#' | Polynomials in a basis | 20,000, using 400,000 monomials |
#' | Moments in a stack | 1,000, or 3,000 for shifted signals |
#' | Listed elements of a group | 50,000, and 20 million matrix entries |
#' | Columns, or copies, that a density permutes | 16 |
#' | Rows drawn for `simulate()` before truncation | 100 million |
#' | Values that one call draws | 1,000 million |
#' | Means in the grid of [mixing_mean()] | 1,000 |
#' | Order of a group from rounded generators | 1,200, and 60 a generator |
#'
#' Continuous groups, signs, permutations, tuples, shifts and `group_wreath(m,
#' 1, n)` are never listed. Their densities sum over subsets of columns, so the
#' time doubles with each column permuted. Each factor of a product counts on
#' its own: `group_sign(40)` is no problem. Other groups are listed, and so is
#' any group whose covariance does not commute with it, or whose fit has t
#' components, counts or anything in [foldmix_recorded]. The loadings of plain
#' Gaussian rows do not count as parameters here, if the factors of all
#' components are fewer than half the columns and the rows are in memory.
#'
#' A fit can have more than 128 columns if its rows are plain and its components
#' are Gaussian, with a covariance that has a low rank or commutes with the
#' group. For the second, a row's cost grows with the square of the columns, and
#' each of Newton's steps with their cube. Signals that shift by any amount are
#' tested on about `d^2 / 8` moments, which takes seconds at 150 samples.
#'
#' A fit resolves a component whose spread is at least about a millionth of its
#' distance from the other components and from the origin of the mirrors.
#'
#' @name foldmix_limits
NULL

limits <- list(
  group_dim = 512, landmark_dim = 6000, fit_dim = 128, k = 100,
  parameters = 1000, degree = 64, moments = 1000, fourier_moments = 3000,
  listed_order = 50000, draws = 1e8, values = 1e9, grid = 1000
)

most_parameters <- function(group) max(limits$parameters, 8 * group$dim)

# The layout of saved groups, stacks and fits. See CONTRIBUTING.md before
# changing a field of one.
current_format <- 4L

.onLoad <- function(libname, pkgname) {
  cpp_watch_interrupts()
}
