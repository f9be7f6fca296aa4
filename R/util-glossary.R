#' Glossary
#'
#' The terms that the package's help pages and messages use.
#'
#' @section The symmetry:
#' * **Row**: one observation, such as a number or a pair of numbers.
#' * **Group**: the set of changes to a row that the data cannot detect, such as
#'   flipping its sign or swapping two columns. Its *order* is their number.
#' * **Orbit**: a row together with all its *images* under those changes. The
#'   orbit of 2 under a sign flip is 2 and -2.
#' * **Fold**: to replace each row by one agreed member of its orbit, the
#'   *representative*, such as the absolute value or the sorted pair.
#' * **Mirror**: the points that some change leaves where they are, such as zero
#'   for a sign flip, or the pairs of equal values for a swap. A component near
#'   a mirror overlaps its own image, which makes it hard to estimate.
#' * **Pin**: to hold a component's mean on a mirror, because you know that it
#'   is zero, or that twins have the same mean; see [foldmix()].
#' * **Sorted columns**: if the order of the columns is lost, a component's
#'   means are shown in increasing order, as `smaller` and `larger`. `coef()`
#'   gives these places the names of the data's columns; see [foldmix-methods].
#' * **Invariant**: a function with the same value all over an orbit, such as
#'   the square of a number or the sum of a pair.
#'
#' @section The fit:
#' * **Component**: one cluster of the mixture, as it was before folding. Its
#'   *share*, `prop`, is the mixing proportion: the fraction of rows that come
#'   from it.
#' * **Law**, or **family**: the distribution of a component, such as a
#'   Gaussian. Its *shape* is all its parameters but the mean, such as the
#'   standard deviation, or *spread*. The *form* of a covariance is its pattern:
#'   spherical, diagonal, full and so on.
#' * **BIC**: minus twice the log-likelihood, plus a penalty for parameters. As
#'   in [BIC()], lower is better. mclust reports it with the opposite sign.
#' * **Label**: the component that a row belongs to. Along a sequence, the
#'   components are called *states*, and a *transition* is the probability of
#'   going from one to another; see [foldmix_labels].
#' * **Moment**: the average of an invariant over the rows. *Matching moments*,
#'   or the generalised method of moments (GMM), finds the mixture that predicts
#'   these averages best. It is a shortcut for many rows; other fits are by
#'   maximum likelihood.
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
#' * **Test of fit**, or J-test: a check that the rows have the moments that the
#'   fit predicts. A small p-value means that the model is not exactly right;
#'   see [j_test()].
#' * **Deviance**: minus twice the log-likelihood, or a difference in that.
#' * **Design effect**: how many rows in clusters, such as members of families,
#'   are worth one independent row.
#' * **Sandwich**: a standard error that stays valid when the model is only
#'   roughly right.
#' * **Wald interval**: the estimate plus or minus a multiple of its standard
#'   error, on a scale that respects the parameter's range.
#' * **Profile interval**: all values of a parameter that fit nearly as well as
#'   the estimate, once the other parameters are refitted.
#'
#' @name foldmix_glossary
NULL
