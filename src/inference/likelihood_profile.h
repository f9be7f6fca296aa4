// Profiles of a likelihood, which read as few rows as they can.
#pragma once

#include "inference/baseline.h"
#include "inference/profile.h"

namespace foldmix {

// As profile_intervals().
Matrix likelihood_intervals(const Rows& rows, const Model& model,
                            const Mixture& estimate, const Frames& frames,
                            const ProfileRequest& request, int threads);

// The same for parameters of one component alone, by its FocusedLikelihood.
Matrix focused_intervals(const Rows& rows, const Model& model,
                         const Mixture& estimate, const Frames& frames,
                         const Focus& focus, ProfileRequest request,
                         int threads);

}  // namespace foldmix
