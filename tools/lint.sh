#!/usr/bin/env bash
# Checks style and includes, then runs the compiler with warnings as errors,
# clang-tidy and lintr. Generated files are exempt.
set -euo pipefail
cd "$(dirname "$0")/.."

Rscript -e 'source("tools/setup.R")' \
  -e 'ensure(c("lintr", "testthat", declared(c("Imports", "LinkingTo"))),
    programs = c("clang-tidy", "clang-format"))'
if [[ ${1:-} == --install-only ]]; then exit 0; fi

layers=(core group invariant stack law family moments solve inference metric)
mapfile -t sources < <(find src -name '*.cpp' -o -name '*.h' | grep -v RcppExports)

echo "the structure of R/"
Rscript tools/layers.R

echo "clang-format"
clang-format --dry-run --Werror "${sources[@]}"

echo "includes point one way"
allowed=""
for layer in "${layers[@]}"; do
  allowed="${allowed:+$allowed|}$layer"
  if grep -rnE '#include ("|<R)' "src/$layer" --include='*.h' --include='*.cpp' |
    grep -vE "#include \"($allowed)/"; then
    echo "src/$layer may include only: $allowed" >&2
    exit 1
  fi
done

echo "every source is in a unit"
for file in "${sources[@]}"; do
  if [[ $file == *.cpp && $file != src/units/* ]] &&
    ! grep -qF "\"${file#src/}\"" src/units/*.cpp; then
    echo "$file is in no file of src/units" >&2
    exit 1
  fi
done

units=$(mktemp -d)
trap 'rm -rf "$units"' EXIT
for unit in src/units/*.cpp; do
  grep -v RcppExports "$unit" >"$units/${unit##*/}"
done
read -ra flags < <(Rscript -e 'cat("-std=gnu++17 -DNDEBUG -Isrc", paste("-isystem",
  c(R.home("include"), sapply(c("Rcpp", "RcppEigen"), \(p) system.file("include", package = p)))), "\n")')
each_unit() { printf '%s\n' "$units"/*.cpp | xargs -P 2 -I {} "$@"; }

echo "compiler warnings"
each_unit g++ "${flags[@]}" -O1 -Wall -Wextra -Wpedantic -Wshadow -Werror -c {} -o /dev/null

echo "clang-tidy"
each_unit clang-tidy --quiet --config-file=.clang-tidy {} -- "${flags[@]}" 2> \
  >(grep -v 'warnings generated' >&2)

echo "lintr"
Rscript tools/lint.R
