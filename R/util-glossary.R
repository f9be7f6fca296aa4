#' Glossary
#'
#' The terms that the package's help pages and messages use.
#'
#' @section The symmetry:
#' * **Group**: the set of changes to a row that the data cannot detect, such as
#'   flipping its sign or swapping two columns. Its *order* is their number.
#' * **Orbit**: a row together with all its *images* under those changes. The
#'   orbit of 2 under a sign flip is 2 and -2.
#' * **Fold**: to replace each row by one agreed member of its orbit, the
#'   *representative*, such as the absolute value or the sorted pair.
#' * **Mirror**: the points that some change leaves where they are, such as zero
#'   for a sign flip, or the pairs of equal values for a swap. A component near
#'   a mirror overlaps its own image, which makes it hard to estimate.
#' * **Invariant**: a function with the same value all over an orbit, such as
#'   the square of a number or the sum of a pair.
#'
#' @section The fit:
#' * **Component**: one cluster of the mixture, as it was before folding. Its
#'   *share* is the proportion of rows that come from it.
#' * **Label**: the component that a row belongs to. Along a sequence, the
#'   components are called *states*, and a *transition* is the probability of
#'   going from one to another; see [foldmix_labels].
#' * **Moment**: the average of an invariant over the rows. *Matching moments*,
#'   or the generalised method of moments (GMM), finds the mixture that predicts
#'   these averages best.
#' * **Stack**: a set of moments with their covariance. It is a small summary
#'   that can stand in for the rows; see [invariant_stack()].
#' * **Pilot**: a sample of at most 8,192 rows. A fit to it gives starting
#'   values and decides which moments are worth computing.
#' * **Taper**: a bell-shaped factor on each polynomial invariant. It fades far
#'   rows out, so that they cannot dominate a moment.
#' * **Window**: a taper placed on one component and not on the data as a whole.
#'   Windows keep moments accurate when components are many, narrow or far
#'   apart.
#' * **Whitened**: rescaled so that the moments are uncorrelated and have unit
#'   variance.
#'
#' @section Inference:
#' * **Test of fit**, or J-test: a check that the moments which were not needed
#'   for the estimates agree with them; see [j_test()].
#' * **Sandwich**: a standard error that stays valid when the model is only
#'   roughly right.
#' * **Wald interval**: the estimate plus or minus a multiple of its standard
#'   error, on a scale that respects the parameter's range.
#' * **Profile interval**: all values of a parameter that fit nearly as well as
#'   the estimate, once the other parameters are refitted.
#'
#' @name foldmix_glossary
NULL
