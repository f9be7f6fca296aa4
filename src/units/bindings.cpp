#include "convert_in.cpp"
#include "convert_out.cpp"
#include "export_groups.cpp"
#include "export_inference.cpp"
#include "export_models.cpp"
#include "export_solvers.cpp"
#include "export_stacks.cpp"
#include "export_text.cpp"
#include "problem.cpp"

// Generated code goes last, where it finds the lightest Rcpp already included.
#include "RcppExports.cpp"
