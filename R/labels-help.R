#' Labels that are known, or that follow one another
#'
#' A row's *label* is the component that it belongs to. By default [foldmix()]
#' takes labels as unknown and independent. `labels` gives those that you know,
#' and `sequence` makes each depend on the one before it. Both go with every
#' `group` and `family`, with each other, with `robust = "taper"`, and with
#' covariates and the rest of [foldmix_recorded]. The fit is by likelihood, and
#' has no test of fit by moments: check it with `plot(fit, "qq")`.
#'
#' @section Known labels:
#' `labels` is a factor, with `NA` where the label is unknown. Its levels become
#' the components, in their order and with their names, as in `prop[setosa]` and
#' `fit$mixture$cov[, , "setosa"]`. `k` is their number unless you give a larger
#' one, which adds components, `other1` and so on, among the rows with no label.
#'
#' A row with a known label contributes its component's share times its density.
#' So the shares are those of all the rows, and they describe a population only
#' if the rows are a sample of it. In a robust fit a labelled row can still be
#' an outlier, and its label is then ignored too.
#'
#' * **To classify**, give [predict.foldmix()] the rows as `newdata`, which is
#'   read without labels. Without `newdata`, a row with a known label keeps it.
#'   If every label is known and nothing is folded, `fold_gaussian("full")` is
#'   quadratic discriminant analysis, and with `equal = TRUE` it is linear.
#' * **To compare groups**, ask [derive()] for a difference between components,
#'   or test a fit with `equal` against one without by [anova.foldmix()]. The
#'   likelihood is that of the labels too, so neither that test nor [BIC()] can
#'   compare a fit with `labels` to one without.
#'
#' @section Sequences:
#' `sequence = TRUE` says that the rows are in order, in time or along a line.
#' The fit is then a hidden Markov model, and its components are the *states*.
#' For several sequences, such as one for each animal, give each row's sequence
#' as a vector or a formula. Their rows may be interleaved, and they share all
#' parameters. Each row is folded on its own.
#'
#' `fit$mixture$transition[i, j]` is the probability that a row in state `i` is
#' followed by one in state `j`; the coefficient is `transition[i,j]`. One that
#' was never made is as a rule estimated as zero, and its interval shows how
#' large it could be. Each sequence begins with a draw from the chain's
#' stationary law, which is `prop`: the long-run share of each state. If states
#' seldom change it is poorly known, and may differ from their shares of your
#' rows. It also means that the first state must be one that can recur, so a
#' change that happens only once gets a small estimate for the way back. That is
#' no evidence of a return.
#'
#' | To get | Use |
#' | --- | --- |
#' | each state's probability, given all rows | `predict(type = "posterior")` |
#' | each row's likeliest state | `predict()` |
#' | the likeliest states together (Viterbi) | `predict(type = "path")` |
#' | the runs of one state on that path | `predict(type = "segments")` |
#' | the rows in order, coloured by that path | `plot(fit, "sequence")` |
#' | new sequences | [simulate()], [rfoldmix()] |
#'
#' Steps are taken as equally long, so give a missing observation as a row of
#' `NA`. It keeps its place, is given a state by `predict()`, and is not counted
#' by `nobs()`. Any known label that it has is not used. Rows that `subset`
#' leaves out do not keep their places, and segments do not count them. One
#' stray row can make a segment of its own; with `robust = "taper"` it is an
#' outlier, and the segment goes on through it.
#'
#' Intervals follow the rule of [confint.foldmix()]. The sandwich takes short
#' stretches as its units, so it allows for neighbours that are a little more
#' alike than their states explain. If the sequences are many and may differ
#' from one another, name them in `cluster` too. Rows that drift within a state
#' make BIC choose more states than there are regimes.
#'
#' `weights`, `truncation`, `shares` and `fixed$prop` have no meaning for a
#' sequence, and are refused, as is [row_chunks()].
#' @examples
#' # Discriminant analysis, with a third of the labels known.
#' species <- replace(iris$Species, seq_len(150) %% 3 > 0, NA)
#' set.seed(1)
#' fit <- foldmix(
#'   iris[1:4], group_trivial(4), family = fold_gaussian("full"),
#'   labels = species
#' )
#' table(predict(fit, iris), iris$Species)
#' derive(fit, function(mixture) {
#'   diff(mixture$mean[c("versicolor", "virginica"), "Petal.Length"])
#' })
#'
#' # Calm and turbulent spells in the size of a market's daily returns.
#' returns <- 100 * diff(log(EuStockMarkets[, "DAX"]))
#' spells <- foldmix(
#'   abs(returns), group_sign(1), k = 2, fixed = list(mean = c(0, 0)),
#'   sequence = TRUE
#' )
#' spells
#' head(predict(spells, type = "segments"))
#' plot(spells, "sequence")
#' @name foldmix_labels
NULL
