# Installs foldmix from this checkout and runs the README's example.
source(file.path("tools", "setup.R"))
ensure(c(declared(c("Imports", "LinkingTo")), "psymetadata"))
without_debug_information()
r_command(
  "INSTALL", "--preclean", "--clean", "--strip", "-l", shQuote(.libPaths()[1]),
  "."
)

readme <- readLines("README.md")
first <- match("```r", readme)
example <- readme[first + seq_len(match("```", readme[-seq_len(first)]) - 1)]

png("z-values.png", 800, 520, res = 110)
source(exprs = parse(text = example), print.eval = TRUE)
invisible(dev.off())
cat("\nThe plot is in z-values.png.\n")
