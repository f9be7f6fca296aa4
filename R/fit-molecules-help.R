#' Whole molecules, and other large sets of landmarks
#'
#' [group_rotation()] takes up to 2,000 points in space, or 3,000 in the plane.
#' A fit to so many never forms a matrix of all its columns or parameters, so
#' its time and memory grow only in proportion to the points. Give the rows as
#' for any landmarks; an `xyz` matrix of the bio3d package is in that order.
#'
#' This page is about fits to more than 512 columns. It also holds from 129
#' columns on, if the fit has a low rank, t components, a lost size, gaps, known
#' errors or covariates.
#'
#' @section The model:
#' The covariance is `"spherical"` or `"low_rank"`, for [fold_gaussian()] or
#' [fold_t()]. By default BIC chooses it and its rank, which can take minutes.
#' A real protein has so many modes that BIC may take the highest rank that the
#' rows allow, and the factors then absorb differences between its states. To
#' find states, give a `rank` of a few.
#'
#' Real molecules move in concerted ways, so a spherical fit finds their main
#' states quickly, but BIC will go on adding components to it. Choose `k` with a
#' low rank, or from the plot of the rows on their leading directions.
#'
#' The mixture has each component's `noise_sd` and any `loadings`, and no `cov`.
#' Gaps, `se`, covariates, `shares`, `labels`, `cluster`, `weights` and `robust`
#' work as they do for few landmarks. Frames of a trajectory need `sequence`. A
#' point that is missing from all of a component's rows has no estimate there,
#' as its vast standard error shows.
#'
#' @section Errors and intervals:
#' EM finds the estimate. So many columns leave little doubt of a row's
#' component, so each mean has the errors of a weighted regression on its own
#' rows, apart from the other parameters. As elsewhere they are the larger of
#' the model's and the sandwich's. They are too small for the means of
#' components that overlap, and the error of `noise_sd` takes the loadings as
#' known. `confint(type = "bootstrap")` allows for both.
#'
#' [summary()] and [tidy()] hold every coefficient, but printouts leave out the
#' means. [vcov()] forms the whole matrix when it is called: 1.2 GB for two
#' means of 2,000 points. [derive()] uses a jackknife of up to 60 refits.
#'
#' @section What is not offered:
#' Profiles, [confidence_radius()], the methods for the sandwich package, a
#' known `sd`, `pin`, `fixed` means or spreads, and [row_chunks()] all need the
#' information of every parameter, and are refused. [anova()] takes the
#' covariance as right, and says so. [folded_mixture()] takes one `sd` for each
#' component.
#'
#' @examples
#' # Two states of a chain of 200 atoms, which differ in a loop of ten.
#' set.seed(1)
#' closed <- c(t(apply(matrix(rnorm(600, sd = 2), 200), 2, cumsum)))
#' open <- closed + c(rep(0, 300), rep(c(3, 0, 0), 10), rep(0, 270))
#' poses <- group_rotation(3, 200)
#' truth <- folded_mixture(poses, c(0.6, 0.4), rbind(closed, open), sd = 0.5)
#' fit <- foldmix(rfoldmix(40, truth), poses, 2, fold_gaussian("spherical"))
#' fit
#' plot(fit, links = 1:200)
#' @name foldmix_molecules
NULL
