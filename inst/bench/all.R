# Runs every study, or those that are named, each in a process of its own.
studies <- c(
  "real", "forms", "random", "hard", "accuracy", "calibration", "recorded",
  "answers", "outliers", "discoveries", "mixing", "continuous", "poses",
  "robustness", "sequences", "speed", "likelihood", "cost", "chunks", "files"
)
wanted <- commandArgs(trailingOnly = TRUE)
stopifnot(wanted %in% studies)

# The studies take hours, so a missing package is reported before they start.
# They also need those that DESCRIPTION suggests.
needed <- c(
  "bio3d", "boot", "dslabs", "gclus", "HiddenMarkov", "mixtools", "mlbench",
  "palmerpenguins", "qvalue", "RcppArmadillo", "rrcov", "sn", "zcurve"
)
absent <- Filter(\(package) !nzchar(system.file(package = package)), needed)
if (length(wanted) == 0 && length(absent) > 0) {
  stop("Install these packages first: ", toString(absent))
}

failed <- Filter(function(study) {
  time <- system.time(
    status <- system2(file.path(R.home("bin"), "Rscript"), paste0(study, ".R"))
  )
  cat(sprintf("\n%s took %.1f minutes\n", study, time[["elapsed"]] / 60))
  status != 0
}, if (length(wanted) > 0) wanted else studies)
if (length(failed) > 0) stop("These studies failed: ", toString(failed))
