// Eigen as a system header. R includes it as an ordinary one, and GCC then
// prints thousands of harmless warnings about its vector types on installation.
#pragma once
#pragma GCC system_header

#include <Eigen/Core>
