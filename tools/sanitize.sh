#!/usr/bin/env bash
# Runs the tests under AddressSanitizer and UBSan, with Eigen's assertions on.
# Needs GCC on Linux and the packages that tools/check.R installs.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/library" "$work/foldmix"
cp -r DESCRIPTION NAMESPACE R src "$work/foldmix"
cat >"$work/Makevars" <<'END'
CXX17 = g++ -fsanitize=address,undefined -fno-sanitize-recover=all
CXX17FLAGS = -O1 -g1 -UNDEBUG -w
END

R_MAKEVARS_USER="$work/Makevars" MAKEFLAGS=-j2 \
  R CMD INSTALL --preclean --no-test-load -l "$work/library" "$work/foldmix"

# R itself is not instrumented, and never frees everything before it exits.
cd tests
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS=detect_leaks=0 NOT_CRAN=true R_LIBS="$work/library" Rscript testthat.R
