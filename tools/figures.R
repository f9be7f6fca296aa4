# Runs the README's examples and redraws its pictures, with foldmix installed.
readme <- readLines("README.md")
example <- function(number) {
  first <- which(readme == "```r")[number]
  ends <- match("```", readme[-seq_len(first)])
  code <- parse(text = readme[first + seq_len(ends - 1)])
  source(exprs = code, print.eval = TRUE)
}

# Draws the mixture before the fold, and then the rows as they are seen. The
# part that was below zero has the same colour in both.
draw_fold <- function(signed, mixture) {
  colours <- c(kept = "grey82", folded = "#E69F00")
  width <- 0.2
  left <- seq(-2.4, 6.2, width)
  heights <- function(values) {
    tabulate(findInterval(values, left), length(left)) / length(signed) / width
  }
  bars <- function(from, to, colour) {
    rect(left, from, left + width, to, col = colour, border = "white")
  }
  panel <- function(title, label) {
    plot(NA, xlim = range(left), ylim = c(0, 0.32), bty = "n", las = 1,
         main = title, xlab = label, ylab = "Density")
  }
  kept <- heights(signed[signed >= 0])

  panel("The rows as seen", "abs(signed)")
  bars(0, kept, colours[["kept"]])
  bars(kept, kept + heights(-signed[signed < 0]), colours[["folded"]])
  arrows(-1.3, 0.1, -0.15, 0.2, length = 0.08, col = colours[["folded"]])
  text(-1.3, 0.1, "folded over\nfrom below 0", pos = 1, cex = 0.85)
  abline(v = 0, lty = 2)

  panel("The mixture before the fold", "signed")
  bars(0, kept, colours[["kept"]])
  bars(0, heights(signed[signed < 0]), colours[["folded"]])
  along <- seq(min(left), max(left), length.out = 400)
  for (j in seq_along(mixture$prop)) {
    normal <- dnorm(along, mixture$mean[j], sqrt(mixture$cov[1, 1, j]))
    lines(along, mixture$prop[j] * normal, lwd = 2, col = "#0072B2")
  }
  text(1.6, 0.3, "fitted to\nabs(signed)", col = "#0072B2", cex = 0.85)
  abline(v = 0, lty = 2)
}

example(1)
png("man/figures/README-fold.png", 1080, 430, res = 115)
par(mfrow = c(1, 2), mar = c(4, 4, 2.5, 1))
draw_fold(signed, fit$mixture)
invisible(dev.off())

example(2)

png("man/figures/README-range.png", 1080, 700, res = 120)
par(mfrow = c(2, 3), mar = c(4, 4, 2.5, 1))
example(3)
invisible(dev.off())
