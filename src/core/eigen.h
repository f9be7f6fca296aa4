// This file includes the part of Eigen that every unit needs. GCC prints many
// harmless warnings about ignored attributes in it, which CRAN's policy does
// not let a package silence.
#pragma once

#include <Eigen/Core>
