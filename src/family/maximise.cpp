// This file holds the M-step of the components. A quadratic law on plain rows
// has its own. Otherwise the means and the covariance come from least squares
// if the law allows it, and all other parameters take a step of Fisher scoring.
#include "core/linalg.h"
#include "core/thresholds.h"
#include "family/family.h"
#include "law/covariances.h"

namespace foldmix {
namespace {

// A Regression holds the normal equations of one component. With u a row's
// terms and r its residual from the present mean, they are the weighted sums of
// u u' and of u r'.
struct Regression {
  Matrix terms, mixed;
};

// Moves each location by least squares, and gives the fall in the scatter. The
// covariance that `weighting` gives matters only if a location is constrained.
Explained regress(std::vector<Tallied>& sharing,
                  const std::vector<Regression>& sums,
                  const std::function<Matrix()>& weighting) {
  const Index terms = sums[0].terms.rows();
  const Matrix room(sums[0].mixed.cols(), terms * count_of(sharing));
  Explained explained{room, room};
  for (Index j = 0; j < count_of(sharing); ++j) {
    auto& [component, tally, free] = sharing[j];
    Matrix step = least_squares(sums[j].terms, sums[j].mixed);
    Eigen::Map<Vector> flat(step.data(), step.size());
    if (free.cols() < free.rows()) {
      const Matrix weighted = cross(
          free, kronecker(symmetric_power(weighting(), -1), sums[j].terms));
      flat = product(free, least_squares(product(weighted, free),
                                         product(weighted, flat)));
    }
    component.location += flat;
    explained.steps.middleCols(j * terms, terms) = step.transpose();
    explained.pulls.middleCols(j * terms, terms) =
        (2 * sums[j].mixed - product(sums[j].terms, step)).transpose();
  }
  return explained;
}

// Corrects the tally of each column that is a length, so that its mean
// estimates the length of the latent mean. Lengths of variance v have about
// that variance in each latent dimension, all of which adds to their mean
// square. The rest of the mean square is the squared length of the mean.
void shorten_means(const Group& group, Tally& tally) {
  const std::vector<Index> latent = latent_dims(group);
  for (Index j = 0; j < group.dim(); ++j) {
    if (latent[j] < 2) continue;
    const double whole = tally.second(j, j) / tally.count;
    const double variance = whole - square(tally.first[j] / tally.count);
    tally.first[j] =
        tally.count * std::sqrt(std::max(whole - real(latent[j]) * variance,
                                         std::abs(variance)));
  }
}

// Updates the means and the covariance. By Fisher's identity the scores are
// linear in the expected sufficient statistics of complete rows, so those can
// be recovered from them.
void least_squares_step(const Family& family, std::vector<Tallied>& sharing) {
  const Law& law = *family.law;
  const Index terms = family.predictor.terms();
  const Vector shape = sharing[0].component.shape;
  // This lays out a location's scores with a column for each term.
  const auto location_scores = [&](const Tallied& part) {
    return Eigen::Map<const Matrix>(part.tally.first.data(), terms,
                                    family.row_group->dim())
        .transpose();
  };
  std::vector<Regression> sums;
  double count = 0;
  Vector scores = Vector::Zero(family.shape_size());
  for (const Tallied& part : sharing) {
    const Tally& tally = part.tally;
    const Vector own = tally.first.tail(scores.size());
    sums.push_back(
        {law.weight(shape, tally.count, own) / tally.count *
             tally.second.topLeftCorner(terms, terms),
         law.covariance_times(shape, location_scores(part)).transpose()});
    count += tally.count;
    scores += own;
  }
  const Vector fitted =
      law.refit(shape, count, scores,
                regress(sharing, sums, [&] { return law.covariance(shape); }));
  // That step is a small part of the way for a component that is narrower than
  // the known errors. So the means go on as if the error that all rows have
  // were part of the law (Meng and van Dyk, 1997).
  if (const double common = square(family.recording.least_error); common > 0) {
    const Matrix& scale = family.row_space.scale;
    const Matrix errors =
        outer(scale * scale.diagonal().cwiseInverse().asDiagonal());
    for (Index j = 0; j < count_of(sharing); ++j) {
      sums[j].mixed =
          common * apply_map(errors, location_scores(sharing[j])).transpose();
    }
    regress(sharing, sums, [&] { return Matrix(errors); });
  }
  for (Tallied& part : sharing)
    part.component.shape.head(fitted.size()) = fitted;
}

// Gives a matrix for each component, which maps the joint step of Fisher
// scoring to the changes in that component's scored parameters. The first
// columns are common to all components, and move the shape that they share.
std::vector<Matrix> scoring_moves(const Family& family,
                                  const std::vector<Tallied>& sharing) {
  const LawTraits& traits = family.law->traits;
  const Index shapes = traits.size - traits.scatter_size;
  const Index shared = shapes - traits.own_size;
  const Index dim = family.scored_size() - shapes;
  std::vector<Matrix> moves;
  Index next = shared;
  for (const auto& [component, tally, free] : sharing) {
    Matrix& move = moves.emplace_back(Matrix::Zero(
        dim + shapes, shared + count_of(sharing) * (dim + traits.own_size)));
    move.block(dim, 0, shared, shared).setIdentity();
    move.block(dim + shared, next + dim, traits.own_size, traits.own_size)
        .setIdentity();
    if (dim > 0) {
      const Matrix tangent =
          family.predictor.link().tangent(component.location, free);
      move.block(0, next, dim, tangent.cols()) =
          family.spread(component.shape) * tangent;
    }
    next += dim + traits.own_size;
  }
  return moves;
}

// Takes one step of Fisher scoring, with the outer product of the scores as the
// information.
void scoring_step(const Family& family, std::vector<Tallied>& sharing) {
  const Index size = family.scored_size();
  const Index first = family.dim() + family.law->traits.size - size;
  const std::vector<Matrix> moves = scoring_moves(family, sharing);
  Matrix information = Matrix::Zero(moves[0].cols(), moves[0].cols());
  Vector gradient = Vector::Zero(moves[0].cols());
  for (Index j = 0; j < count_of(sharing); ++j) {
    const Tally& tally = sharing[j].tally;
    gradient += cross(moves[j], tally.first.segment(first, size));
    information += congruence(moves[j].transpose(),
                              tally.second.bottomRightCorner(size, size));
  }
  // The step is cut short along each principal axis of the information, so that
  // a direction with next to none does not hold the others back. Unlike a limit
  // on each entry, that does not depend on the basis of a link's tangents.
  const Spectrum axes = symmetric_eigen(information);
  const Vector lengths = cross(axes.vectors, gradient)
                             .cwiseQuotient(axes.values.cwiseMax(kEmptyCount));
  if (!lengths.allFinite()) return;
  const Vector step =
      axes.vectors *
      lengths.cwiseMax(-kMaxScoringStep).cwiseMin(kMaxScoringStep);
  for (Index j = 0; j < count_of(sharing); ++j) {
    const Vector change = product(moves[j], step);
    Component& component = sharing[j].component;
    for (Index p = 0; p < size; ++p)
      component = component.nudged(first + p, change[p]);
  }
}

}  // namespace

Index Family::scored_size() const {
  const LawTraits& traits = law->traits;
  return traits.size + (traits.least_squares ? -traits.scatter_size : dim());
}

void Family::maximise(std::vector<Tallied>& sharing) const {
  if (direct != nullptr) return direct->maximise(sharing);
  if (law->traits.least_squares) least_squares_step(*this, sharing);
  if (scored_size() > 0) scoring_step(*this, sharing);
}

// A point of the sketch holds the values and then the covariates. The locations
// must start from zero.
void Family::match(std::vector<Tallied>& sharing) const {
  const Index columns = row_group->dim();
  const Index terms = predictor.terms();
  const Index covariates = predictor.covariates();
  for (Tallied& part : sharing) part.component.shape.setZero(law->traits.size);
  if (law->quadratic() != nullptr && covariates == 0 &&
      law->traits.factors == 0) {
    for (Tallied& part : sharing) shorten_means(*row_group, part.tally);
    law->quadratic()->maximise(sharing);
  } else {
    Matrix order = Matrix::Zero(columns + terms, 1 + columns + covariates);
    order.block(0, 1, columns, columns).setIdentity();
    order(columns, 0) = real(terms - covariates);
    order.bottomRightCorner(covariates, covariates).setIdentity();
    std::vector<Regression> sums;
    Matrix scatter = Matrix::Zero(columns, columns);
    double count = 0;
    for (const auto& [component, tally, free] : sharing) {
      Matrix bordered(order.cols(), order.cols());
      bordered << tally.count, tally.first.transpose(), tally.first,
          tally.second;
      const Matrix all = congruence(order, bordered);
      sums.push_back({all.bottomRightCorner(terms, terms),
                      all.bottomLeftCorner(terms, columns)});
      scatter += all.topLeftCorner(columns, columns);
      count += tally.count;
    }
    const Explained explained = regress(
        sharing, sums, [&] { return Matrix::Identity(columns, columns); });
    const Vector shape = law->fit((scatter - explained.whole()) / count);
    for (Tallied& part : sharing) part.component.shape = shape;
  }
}

}  // namespace foldmix
