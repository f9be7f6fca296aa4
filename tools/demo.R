# Installs foldmix from this checkout and runs the README's example.
source(file.path("tools", "setup.R"))
ensure(declared(c("Imports", "LinkingTo")))
without_debug_information()
r_command(
  "INSTALL", "--preclean", "--clean", "--strip", "-l", shQuote(.libPaths()[1]),
  "."
)

readme <- readLines("README.md")
first <- match("```r", readme)
example <- readme[first + seq_len(match("```", readme[-seq_len(first)]) - 1)]

source(exprs = parse(text = example), print.eval = TRUE)

png("example.png", 800, 520, res = 110)
plot(fit)
invisible(dev.off())
cat("\nA plot of the fit is in example.png.\n")
