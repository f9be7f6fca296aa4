#!/usr/bin/env bash
# Builds the package with clang, as a Mac does, and tests every
# kernel variant that this processor has. Needs what tools/check.R installs.
set -euo pipefail
cd "$(dirname "$0")/.."

Rscript -e 'source("tools/setup.R")' -e 'ensure("testthat", programs = "clang")'

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/library" "$work/foldmix"
cp -r DESCRIPTION NAMESPACE R man src tests "$work/foldmix"
cat >"$work/Makevars" <<'END'
CXX17 = clang++
CXX17FLAGS = -O2
END
R_MAKEVARS_USER="$work/Makevars" MAKEFLAGS=${MAKEFLAGS:--j2} \
  R CMD INSTALL --preclean -l "$work/library" "$work/foldmix" >"$work/log" 2>&1 ||
  { cat "$work/log" && exit 1; }

# Every variant runs the tests that hold its sums and densities to brute force,
# in a folder of its own. The other scripts run the whole suite.
export FOLDMIX_TRIALS=12
export FILES='all-methods|bingham|compose|continuous|families|fit-|integrals|invariants|orbit|robust-means|molecules|sizes|stack|t-binomial|windows'
export R_LIBS="$work/library${R_LIBS:+:$R_LIBS}" NOT_CRAN=true
cd "$work"
Rscript -e 'writeLines(foldmix:::cpp_kernel_names())' | xargs -P 3 -I {} bash -c '
  cp -r foldmix {} && cd {}/tests
  FOLDMIX_KERNELS={} Rscript -e "library(testthat); library(foldmix)" \
    -e "test_check(\"foldmix\", filter = \"$FILES\")" >log 2>&1 ||
    { cat log && exit 1; }
  echo "clang, {}: $(grep "^\[ FAIL" log | tail -n 1)"'
