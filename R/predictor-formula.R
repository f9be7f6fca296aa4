# This file reads formulas. It finds the columns to be fitted and the model
# frames of the covariates, and refuses special terms that are not offered.

model_frame <- function(formula, data, levels = NULL) {
  # cbind() and model.matrix() would take these for the numbers that store them.
  coded <- function(v) {
    inherits(v, c("haven_labelled", "integer64")) && is.numeric(v)
  }
  if (is.data.frame(data) && any(vapply(data, coded, TRUE))) {
    data <- as.data.frame(data)
    data[] <- lapply(data, function(v) if (coded(v)) bare_values(v) else v)
  }
  terms <- reading_formula(stats::terms(formula, data = data))
  check_terms(terms)
  frame <- reading_formula(
    stats::model.frame(terms, data, na.action = stats::na.pass, xlev = levels)
  )
  marked <- vapply(frame, inherits, TRUE, c("coxph.penalty", "smooth"))
  if (any(marked)) refuse_term(names(frame)[marked][1], "penalty")
  frame
}

reading_formula <- function(code) {
  tryCatch(code, error = function(error) {
    abort("The formula cannot be read from the data: ", conditionMessage(error))
  })
}

# Other packages give these terms a special meaning, but model.frame() would
# take them for covariates.
special_terms <- list(
  cluster = "cluster",
  grouping = c("|", "||", "strata", "strat", "Error", "frailty", "re"),
  penalty = c("s", "te", "ti", "t2", "lo", "pspline", "ridge"),
  marker = c("tt", "const", "prop", "mi", "me", "mo")
)

refuse_term <- function(label, kind) {
  abort("The term `", label, "` is not offered: ", switch(kind,
    cluster = "it must be a term of its own in `x`. Or give `cluster`",
    grouping = "there are no strata or random effects. Use a factor instead",
    penalty = "there are no penalties. For a curve, use splines::ns()",
    marker = "it has a meaning in another package only",
    offset = "write it as offset(), with no package before it"
  ), ".")
}

# This names the kind of special term that an expression is, or is NULL. A
# user's own function of such a name is an ordinary transformation.
special_kind <- function(term, environment) {
  if (!is.call(term)) {
    return(NULL)
  }
  head <- deparse1(term[[1]])
  kinds <- c(special_terms, offset = "offset")
  kind <- names(Filter(function(names) sub(".*::", "", head) %in% names, kinds))
  found <- get0(head, environment %||% baseenv(), mode = "function")
  own <- is.function(found) && !is.primitive(found) &&
    !isNamespace(environment(found))
  if (length(kind) > 0 && !own) kind
}

check_terms <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1]
  plain <- c(attr(terms, "offset"), attr(terms, "response"))
  for (term in variables[setdiff(seq_along(variables), plain)]) {
    kind <- special_kind(term, environment(terms))
    if (!is.null(kind)) refuse_term(deparse1(term), kind)
  }
}

# This looks up the variables that some `terms` use, and gives NULL for any that
# is not found.
variables_of <- function(terms, data) {
  lapply(stats::setNames(nm = all.vars(terms)), function(variable) {
    tryCatch(
      eval(as.name(variable), data, environment(terms)), error = \(e) NULL
    )
  })
}

# model.frame() would take a variable that `newdata` lacks from the workspace.
# That is right for a constant, but not for one with a value for each row.
check_new_variables <- function(terms, newdata, rows) {
  others <- variables_of(terms, NULL)
  others <- others[!names(others) %in% names(newdata)]
  lacking <- names(others)[vapply(others, NROW, 1) >= max(rows, 2)]
  if (length(lacking) > 0) {
    abort("`newdata` has no column named ", quoted(lacking, "`"), ".")
  }
}

# If the response of a `formula` is an array of landmarks, this rewrites it to
# give one row for each specimen.
with_array_as_rows <- function(formula, data, group) {
  response <- if (length(formula) == 3 && group_is(group, "landmarks")) {
    reading_formula(eval(formula[[2]], data, environment(formula)))
  }
  if (length(dim(response)) == 3) {
    array_rows(response, group, "x")
    formula[[2]] <- bquote(t(apply(.(formula[[2]]), 3, t)))
  }
  formula
}

# This gives the values `x` that a formula names, its `terms`, its whole
# `model_frame`, and the `frame` of the covariates if it has any.
read_formula <- function(formula, data) {
  frame <- model_frame(formula, data)
  terms <- attr(frame, "terms")
  if (length(formula) == 2) {
    # A term taken out with `-` is still in the frame.
    used <- attr(terms, "factors")
    if (length(used) == 0) abort("The formula `x` names no column.")
    if (!is.null(attr(terms, "offset"))) {
      abort("offset() needs the values on the left, as in y ~ offset(z).")
    }
    return(
      list(x = frame[rowSums(used) > 0], terms = terms, model_frame = frame)
    )
  }
  check_bound_columns(formula[[2]], data, environment(terms))
  list(
    x = named_response(frame[[1]], formula[[2]]), terms = terms,
    frame = covariate_frame(frame, data, "x"), model_frame = frame
  )
}

# cbind() would replace a factor or a date by its codes.
check_bound_columns <- function(response, data, environment) {
  if (is.call(response) && identical(response[[1]], quote(cbind))) {
    for (argument in as.list(response)[-1]) {
      column <- eval(argument, data, environment)
      check_understood(column, deparse1(argument), "x")
      if (!is.numeric(column) && is.object(column)) {
        check_numeric_column(column, deparse1(argument), "x")
      }
    }
  }
}

named_response <- function(x, expression) {
  arguments <- if (is.call(expression)) as.list(expression)[-1]
  if (inherits(x, "Surv")) {
    return(structure(x, column = deparse1(c(arguments, expression)[[1]])))
  }
  if (length(dim(x)) < 2) {
    return(stats::setNames(list2DF(list(x)), deparse1(expression)))
  }
  if (length(arguments) == ncol(x)) {
    given <- colnames(x) %||% character(ncol(x))
    colnames(x) <- ifelse(nzchar(given), given, vapply(arguments, deparse1, ""))
  }
  x
}

# This returns the `frame`, or NULL if its only term is the constant. The
# attribute `variables` holds what the terms were computed from, for plots.
covariate_frame <- function(frame, data, name) {
  terms <- attr(frame, "terms")
  if (length(attr(terms, "term.labels")) == 0) {
    if (attr(terms, "intercept") == 0) {
      abort("The formula `", name, "` has no term to estimate.")
    }
    if (is.null(attr(terms, "offset"))) {
      return(NULL)
    }
  }
  variables <- variables_of(stats::delete.response(terms), data)
  plain <- function(v) {
    is.atomic(v) && is.null(dim(v)) && length(v) == nrow(frame)
  }
  structure(frame, variables = list2DF(Filter(plain, variables), nrow(frame)))
}

# The result has a column for each covariate of a `frame`, which is NA where
# that is missing and zero elsewhere.
covariate_gaps <- function(frame) {
  if (attr(attr(frame, "terms"), "response") > 0) frame <- frame[-1]
  gaps <- lapply(frame, function(v) c(NA, 0)[1 + stats::complete.cases(v)])
  do.call(cbind, gaps)
}
