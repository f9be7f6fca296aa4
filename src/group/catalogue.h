// The groups that the package ships. Each is implemented in its own file.
#pragma once

#include "group/group.h"

namespace foldmix {

// Permutations of the coordinates, with or without sign changes.
GroupPtr permutation_group(Index dim, bool with_signs);

// Permutations of `copies` adjacent blocks of `width` coordinates.
GroupPtr multisymmetric_group(Index copies, Index width);

// G(phases, 1, copies): permutations of complex numbers, and roots of unity.
GroupPtr wreath_group(Index phases, Index copies);

// Cyclic shifts of `channels` adjacent signals together, by whole samples or by
// any amount.
GroupPtr shift_group(Index samples, Index channels, bool with_reversal);
GroupPtr phase_group(Index samples, Index channels, bool with_reversal);

// Rotations of `points` adjacent points in two or three dimensions, and the
// average over them.
GroupPtr rotation_group(Index space, Index points, bool reflect,
                        bool translate);
std::unique_ptr<OrbitSum> rotation_sum(Index space, const Vector& linear);

// An `inner` group, for rows that have lost these `baselines` too, and perhaps
// their size; see Group.
GroupPtr levelled_group(GroupPtr inner, std::vector<Index> baselines,
                        bool scales);

// One column with the length of a vector in `latent` dimensions, and the log of
// the constant of the chi law there.
GroupPtr radial_group(Index latent);
double log_shell(Index latent);

// The identity and its negative.
GroupPtr antipodal_group(Index dim);

// The symmetries of a regular polygon with a vertex on the first axis.
GroupPtr dihedral_group(Index sides);

// Each factor acts on its own adjacent coordinates.
GroupPtr product_group(std::vector<GroupPtr> parts);

// `group` acting alike on `terms` vectors, as it does on the coefficients of a
// regression. Coordinate i of vector t is at i * terms + t, and the first
// vector decides the representative.
GroupPtr repeated_group(const GroupPtr& group, Index terms);

// Any group, from the list of its elements. Its representatives are the points
// of each orbit that are nearest to `reference`.
GroupPtr listed_group(std::vector<Matrix> elements, const Vector& reference);

// By a part of a whole turn, with exact zeros.
Eigen::Matrix2d plane_rotation(double turns);

// Molien series of the complex groups, in z alone or in z and its conjugate.
Series cyclic_molien(Index order, const std::vector<Index>& weights,
                     bool holomorphic, int degree);
Series wreath_molien(Index m, Index p, Index n, bool holomorphic, int degree);

}  // namespace foldmix
