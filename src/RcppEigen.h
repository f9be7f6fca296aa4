// Rcpp's generated code includes this name because the package links to
// RcppEigen. It needs nothing of the real header, which brings in all of Eigen
// with dozens of warnings, so this empty one is found first.
#pragma once
