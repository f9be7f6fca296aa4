// This file declares the constructors of the groups that the package ships.
// Each group is implemented in its own file.
#pragma once

#include "group/group.h"

namespace foldmix {

// This group permutes `dim` coordinates and, `with_signs`, also changes their
// signs.
GroupPtr permutation_group(Index dim, bool with_signs);

// This group permutes `copies` adjacent blocks of `width` coordinates.
GroupPtr multisymmetric_group(Index copies, Index width);

// The complex reflection group G(phases, 1, copies) permutes `copies` complex
// numbers, each a pair of coordinates, and multiplies each by a root of unity
// of order `phases`.
GroupPtr wreath_group(Index phases, Index copies);

// These groups shift `channels` adjacent periodic signals together, and may
// also reverse time. The first shifts by whole samples, and the second by any
// amount.
GroupPtr shift_group(Index samples, Index channels, bool with_reversal);
GroupPtr phase_group(Index samples, Index channels, bool with_reversal);

// This group rotates `points` adjacent landmarks, each of `space` = 2 or 3
// coordinates. It may also reflect and translate them.
GroupPtr rotation_group(Index space, Index points, bool reflect,
                        bool translate);

// Builds the OrbitSum over those rotations, without reflections.
std::unique_ptr<OrbitSum> rotation_sum(Index space, const Vector& linear);

// This group acts as `inner` does, on rows that have also lost their
// `baselines` and, with `scales`, their size. See Group::baselines().
GroupPtr levelled_group(GroupPtr inner, std::vector<Index> baselines,
                        bool scales);

// This group is for one column that holds the length of a vector in `latent`
// dimensions, whose direction is lost.
GroupPtr radial_group(Index latent);

// Returns the log of the normalising constant of the chi density on `latent`
// degrees of freedom.
double log_shell(Index latent);

// This group consists of the identity and its negative.
GroupPtr antipodal_group(Index dim);

// This group consists of the symmetries of a regular polygon with a vertex on
// the first axis.
GroupPtr dihedral_group(Index sides);

// In this direct product, each of the `parts` acts on its own adjacent
// coordinates.
GroupPtr product_group(std::vector<GroupPtr> parts);

// This group applies one element of `group` to `terms` vectors at once, such as
// the coefficients of a regression. Coordinate i of vector t is at i * terms +
// t, and the first vector decides the representative.
GroupPtr repeated_group(const GroupPtr& group, Index terms);

// Makes any finite group from the list of its elements. An orbit's
// representative is its point nearest to `reference`.
GroupPtr listed_group(std::vector<Matrix> elements, const Vector& reference);

// Returns the rotation of the plane by the angle 2 pi `turns`. Entries that
// differ from zero only by rounding are set to zero.
Eigen::Matrix2d plane_rotation(double turns);

// These return the Molien series of two groups that act on complex vectors z.
// The cyclic group of this `order` multiplies z_i by a root of unity to the
// power weights[i], and the other is G(m, p, n). They count polynomials in z
// alone if `holomorphic`, and otherwise in z and its conjugate.
Series cyclic_molien(Index order, const std::vector<Index>& weights,
                     bool holomorphic, int degree);
Series wreath_molien(Index m, Index p, Index n, bool holomorphic, int degree);

}  // namespace foldmix
