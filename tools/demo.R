# Installs foldmix from this checkout and fits real data with it.
source(file.path("tools", "setup.R"))
ensure(declared(c("Imports", "LinkingTo")))
r_command(
  "INSTALL", "--preclean", "--clean", "-l", shQuote(.libPaths()[1]), "."
)

library(foldmix)
set.seed(1)
waits <- embed(faithful$waiting, 2)
colnames(waits) <- c("shorter", "longer")
fit <- foldmix(waits, group_perm(2), k = 3)
print(summary(fit))

png("faithful.png", 800, 640, res = 110)
plot(fit, main = "Consecutive waits for Old Faithful, in minutes")
invisible(dev.off())
cat("\nThe plot is in faithful.png.\n")
