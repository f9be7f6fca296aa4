# Redraws the README's pictures from its two examples, with foldmix installed.
readme <- readLines("README.md")
example <- function(number) {
  first <- which(readme == "```r")[number]
  ends <- match("```", readme[-seq_len(first)])
  code <- parse(text = readme[first + seq_len(ends - 1)])
  source(exprs = code, print.eval = TRUE)
}

png("man/figures/README-fit.png", 800, 480, res = 110)
par(mar = c(4, 4, 1, 1))
example(1)
invisible(dev.off())

png("man/figures/README-range.png", 1080, 700, res = 120)
par(mfrow = c(2, 3), mar = c(4, 4, 2.5, 1))
example(2)
invisible(dev.off())
