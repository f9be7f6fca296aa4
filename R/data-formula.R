# Formulas: the columns that they select, and the designs of their covariates.

model_frame <- function(formula, data, levels = NULL) {
  # cbind() and model.matrix() would take these for the numbers that store them.
  coded <- function(v) {
    inherits(v, c("haven_labelled", "integer64")) && is.numeric(v)
  }
  if (is.data.frame(data) && any(vapply(data, coded, TRUE))) {
    data <- as.data.frame(data)
    data[] <- lapply(data, function(v) if (coded(v)) bare_values(v) else v)
  }
  tryCatch(
    stats::model.frame(
      formula, data, na.action = stats::na.pass, xlev = levels
    ),
    error = function(error) {
      abort(
        "The formula cannot be read from the data: ", conditionMessage(error)
      )
    }
  )
}

# The values `x` that a formula names, its `terms`, and the `frame` of the
# covariates if it has any.
read_formula <- function(formula, data) {
  frame <- model_frame(formula, data)
  terms <- attr(frame, "terms")
  if (length(formula) == 2) {
    # A term taken out with `-` is still in the frame.
    used <- attr(terms, "factors")
    if (length(used) == 0) abort("The formula `x` names no column.")
    return(list(x = frame[rowSums(used) > 0], terms = terms))
  }
  list(
    x = named_response(frame[[1]], formula[[2]]), terms = terms,
    frame = covariate_frame(frame, data, "x")
  )
}

named_response <- function(x, expression) {
  arguments <- if (is.call(expression)) as.list(expression)[-1]
  if (inherits(x, "Surv")) {
    return(structure(x, column = deparse1(c(arguments, expression)[[1]])))
  }
  if (is.null(dim(x))) {
    return(stats::setNames(list2DF(list(x)), deparse1(expression)))
  }
  if (length(arguments) == ncol(x)) {
    given <- colnames(x) %||% character(ncol(x))
    colnames(x) <- ifelse(nzchar(given), given, vapply(arguments, deparse1, ""))
  }
  x
}

# NULL for a constant alone. Its attribute `variables` holds what the terms were
# computed from, for plots.
covariate_frame <- function(frame, data, name) {
  terms <- attr(frame, "terms")
  if (!is.null(attr(terms, "offset"))) {
    abort("offset() is not offered in `", name, "`. Make it a covariate.")
  }
  if (length(attr(terms, "term.labels")) == 0) {
    if (attr(terms, "intercept") == 0) {
      abort("The formula `", name, "` has no term.")
    }
    return(NULL)
  }
  names <- all.vars(stats::delete.response(terms))
  variables <- lapply(stats::setNames(nm = names), function(variable) {
    tryCatch(
      eval(as.name(variable), data, environment(terms)), error = \(e) NULL
    )
  })
  plain <- function(v) {
    is.atomic(v) && is.null(dim(v)) && length(v) == nrow(frame)
  }
  structure(frame, variables = list2DF(Filter(plain, variables), nrow(frame)))
}

read_shares <- function(shares, data) {
  one_sided <- inherits(shares, "formula") && length(shares) == 2
  if (!is.null(shares) && !one_sided) {
    abort("`shares` must be a one-sided formula, such as ~ age + sex.")
  }
  if (length(all.vars(shares)) > 0) {
    covariate_frame(model_frame(shares, data), data, "shares")
  }
}

# One column for each covariate of a frame, missing where it is.
covariate_gaps <- function(frame) {
  if (attr(attr(frame, "terms"), "response") > 0) frame <- frame[-1]
  gaps <- lapply(frame, function(v) c(NA, 0)[1 + stats::complete.cases(v)])
  do.call(cbind, gaps)
}

design_matrix <- function(terms, frame, name, contrasts = NULL) {
  x <- tryCatch(
    stats::model.matrix(terms, frame, contrasts),
    error = function(error) {
      abort(
        "The covariates of `", name, "` cannot be used: ",
        conditionMessage(error)
      )
    }
  )
  # Row names would take longer to make than the rest of the design.
  rownames(x) <- NULL
  check_no_infinity(x, name)
  x
}

# The core works with orthonormal covariates: the user's times `map`. If they
# span the constant, that is the first, and the design has an `intercept`.
new_design <- function(frame, weights, name) {
  terms <- stats::delete.response(attr(frame, "terms"))
  frame[] <- lapply(frame, function(v) {
    if (is.factor(v) && !all(levels(v) %in% v)) droplevels(v) else v
  })
  x <- design_matrix(terms, frame, name)
  roots <- rep_len(sqrt(weights %||% 1), nrow(x))
  roots <- roots / sqrt(sum(roots^2))
  parts <- qr(roots * x)
  if (parts$rank < ncol(x)) {
    abort(
      "The design of `", name, "` is rank deficient: ",
      quoted(colnames(x)[parts$pivot[seq_len(ncol(x)) > parts$rank]], "`"),
      " is a combination of the other terms. Leave it out."
    )
  }
  constant <- qr.qty(parts, roots)[seq_len(ncol(x))]
  intercept <- sum(constant^2) > 1 - 1e-10
  turn <- if (intercept) cbind(constant, t(complement(cbind(constant))))
  if (!intercept && name == "shares") abort("`shares` needs its intercept.")
  list(
    terms = terms, levels = stats::.getXlevels(terms, frame),
    contrasts = attr(x, "contrasts"), names = colnames(x),
    intercept = intercept,
    map = backsolve(qr.R(parts), turn %||% diag(ncol(x))),
    average = colSums(roots^2 * x)
  )
}

# The orthonormal covariates of a frame, without the constant.
design_rows <- function(design, frame, name) {
  for (variable in names(design$levels)) {
    frame[[variable]] <- factor(frame[[variable]], design$levels[[variable]])
  }
  x <- design_matrix(design$terms, frame, name, design$contrasts)
  if (!identical(colnames(x), design$names)) {
    abort(
      "The covariates in `", name, "` are not of the types that were fitted."
    )
  }
  unname(x %*% design$map[, seq_len(ncol(x)) > design$intercept, drop = FALSE])
}

term_count <- function(design) max(1, length(design$names))
