# Installs whatever the other scripts in this folder need. As root on Debian or
# Ubuntu it takes ready-built packages; everything else comes from CRAN.

r_command <- function(...) {
  status <- system2(file.path(R.home("bin"), "R"), c("CMD", ...))
  if (status != 0) stop("R CMD ", ..1, " failed.", call. = FALSE)
}

declared <- function(fields) {
  listed <- stats::na.omit(c(read.dcf("DESCRIPTION", fields)))
  unique(trimws(sub("[(].*", "", unlist(strsplit(listed, ",")))))
}

absent <- function(packages) {
  Filter(function(package) !nzchar(system.file(package = package)), packages)
}

apt_install <- function(packages) {
  can_use_apt <- nzchar(Sys.which("apt-get")) && Sys.info()[["user"]] == "root"
  if (length(packages) == 0 || !can_use_apt) {
    return(invisible())
  }
  system2("apt-get", c("update", "-qq"))
  offered <- system2("apt-cache", "pkgnames", stdout = TRUE)
  system2(
    "apt-get",
    c("install -y -qq --no-install-recommends", intersect(packages, offered)),
    env = "DEBIAN_FRONTEND=noninteractive", stdout = FALSE
  )
}

use_writable_library <- function() {
  if (file.access(.libPaths()[1], 2) != 0) {
    personal <- path.expand(Sys.getenv("R_LIBS_USER"))
    dir.create(personal, recursive = TRUE, showWarnings = FALSE)
    .libPaths(c(personal, .libPaths()))
  }
}

# `helpers` are dependencies of `packages` that are slow to build from source.
ensure <- function(packages, programs = character(), helpers = character()) {
  use_writable_library()
  wanted <- absent(packages)
  if (length(wanted) > 0) wanted <- c(wanted, absent(helpers))
  apt_install(c(
    sprintf("r-cran-%s", tolower(wanted)),
    programs[!nzchar(Sys.which(programs))]
  ))
  if (identical(unname(getOption("repos")["CRAN"]), "@CRAN@")) {
    utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  }
  old_rcpp <- length(absent("Rcpp")) == 0 && packageVersion("Rcpp") < "1.0.10"
  from_source <- c(absent(packages), if (old_rcpp) "Rcpp")
  if (length(from_source) > 0) utils::install.packages(from_source)
}

# Adds `lines` to the user's own Makevars, for the rest of this R process.
add_makevars <- function(lines) {
  file <- tempfile("Makevars")
  writeLines(c(unlist(lapply(tools::makevars_user(), readLines)), lines), file)
  Sys.setenv(R_MAKEVARS_USER = file)
}

# R compiles with -g, which takes a third of the time and nearly all the space.
# CRAN does not let a package turn it off for itself.
without_debug_information <- function() add_makevars("CXX17FLAGS += -g0")

if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = "-j2")
