# This file draws the criterion of a choice of model against k, with a curve for
# each form of covariance.

selection_scene <- function(selection) {
  table <- selection$table
  if (!is.null(table$cov)) {
    return(forms_scene(selection))
  }
  by_residual <- uses_moments(selection$rule)
  values <- if (by_residual) {
    pmax(table$residual, selection$threshold / 1e3)
  } else {
    table[[selection$rule]]
  }
  values[!is.finite(values)] <- NA
  chosen <- table$k == selection$k
  colours <- component_colours(2)
  layers <- c(
    layer("path", table$k, values, colours[1], 2),
    layer("points", table$k, values, colours[1], 1.2),
    layer("points", table$k[chosen], values[chosen], colours[2], 2)
  )
  if (by_residual) {
    layers <- c(
      layers,
      layer(
        "path", range(table$k), rep(selection$threshold, 2), "grey40",
        dashed = TRUE
      ),
      layer(
        "text", min(table$k), selection$threshold, "grey40", 0.8,
        label = "threshold"
      )
    )
  }
  label <- if (by_residual) "Residual" else toupper(selection$rule)
  list(panel(
    layers, "Number of components", label, log = by_residual, ticks = table$k
  ))
}

# The criterion against k, with a colour for each form and dashes where it is
# `equal`. A low-rank form is at its best rank for each k. Forms that are far
# behind would flatten the others, so the view is of the better half.
forms_scene <- function(selection) {
  table <- selection$table
  table$value <- table[[selection$rule]]
  chosen <- table[selection$row, ]
  table <- table[table$sound & is.finite(table$value), ]
  table <- table[order(table$k, table$value), ]
  covs <- unique(table$cov)
  colours <- stats::setNames(component_colours(length(covs)), covs)
  curves <- unique(table[c("cov", "equal")])
  layers <- do.call(c, Map(function(cov, equal) {
    own <- table[table$cov == cov & (table$equal == equal | table$k == 1), ]
    own <- own[!duplicated(own$k), ]
    c(
      layer("path", own$k, own$value, colours[[cov]], 2, dashed = equal),
      layer("points", own$k, own$value, colours[[cov]])
    )
  }, curves$cov, curves$equal, USE.NAMES = FALSE))
  top <- max(stats::median(table$value), chosen$value + thresholds$decisive)
  view <- c(chosen$value, top) + c(-0.05, 0.05) * (top - chosen$value)
  sizes <- range(selection$table$k)
  width <- max(1, diff(sizes))
  key <- c(sub("_", " ", covs), "dashed: equal"[any(table$equal)])
  layers <- c(
    layers, layer("points", chosen$k, chosen$value, "grey10", 2),
    layer(
      "label", rep(sizes[2] + 0.2 * width, length(key)),
      view[2] - 0.07 * diff(view) * seq_along(key),
      c(colours, "grey20")[seq_along(key)], 0.9, label = key
    )
  )
  list(panel(
    layers, "Number of components", toupper(selection$rule),
    sizes + c(0, 0.35 * width), view, ticks = unique(selection$table$k)
  ))
}
