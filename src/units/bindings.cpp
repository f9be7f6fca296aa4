#include "convert_in.cpp"
#include "convert_out.cpp"
#include "export_groups.cpp"
#include "export_inference.cpp"
#include "export_models.cpp"
#include "export_scans.cpp"
#include "export_solvers.cpp"
#include "export_stacks.cpp"
#include "export_text.cpp"
#include "problem.cpp"
#include "user_law.cpp"

// Generated, and last so that it takes a light Rcpp.
#include "RcppExports.cpp"
