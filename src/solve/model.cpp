#include "solve/model.h"

namespace foldmix {
namespace {

Matrix without_column(const Matrix& columns, Index j) {
  Matrix rest(columns.rows(), columns.cols() - 1);
  rest.leftCols(j) = columns.leftCols(j);
  rest.rightCols(rest.cols() - j) = columns.rightCols(rest.cols() - j);
  return rest;
}

}  // namespace

Vector Mixture::flat() const {
  Vector values(flat_size());
  values.head(weights.size()) = weights;
  std::copy_n(locations.data(), locations.size(),
              values.data() + location_at(0));
  std::copy_n(shapes.data(), shapes.size(), values.data() + shape_at(0));
  return values;
}

Mixture Mixture::with_flat(const Vector& values) const {
  using View = Eigen::Map<const Matrix>;
  return {values.head(weights.size()),
          View(values.data() + location_at(0), locations.rows(), size()),
          View(values.data() + shape_at(0), shapes.rows(), size())};
}

Mixture Mixture::without(Index j) const {
  const Vector rest = without_column(weights.transpose(), j).transpose();
  return {rest / rest.sum(), without_column(locations, j),
          without_column(shapes, j)};
}

Matrix Model::stratum(Index j) const {
  if (j < count_of(strata)) return strata[j];
  return Matrix::Identity(family.dim(), family.dim());
}

Model Model::confined(Index j, const Matrix& subspace) const {
  Model result = *this;
  while (count_of(result.strata) <= j) {
    result.strata.push_back(stratum(count_of(result.strata)));
  }
  result.strata[j] = subspace;
  return result;
}

Model Model::without(Index j) const {
  Model result = *this;
  if (j < count_of(strata)) result.strata.erase(result.strata.begin() + j);
  return result;
}

Vector recorded_shares(const Family& family, const Mixture& mixture) {
  if (family.masses() == nullptr) return mixture.weights;
  Vector shares = mixture.weights;
  for (Index j = 0; j < mixture.size(); ++j)
    shares[j] *= family.typical_mass(mixture.component(j));
  return shares / (shares.sum() + 1e-300);
}

Matrix chart(const Model& model, const Mixture& mixture, bool free_zeros) {
  Matrix columns = Matrix::Zero(mixture.flat_size(), mixture.flat_size());
  Index next = 0;
  Index largest = 0;
  mixture.weights.maxCoeff(&largest);
  for (Index j = 0; j < mixture.weights.size(); ++j) {
    if (j == largest || (mixture.weights[j] <= 0 && !free_zeros)) continue;
    columns(j, next) = 1;
    columns(largest, next++) = -1;
  }
  for (Index j = 0; j < mixture.size(); ++j) {
    const Vector location = mixture.locations.col(j);
    const Matrix tangent = model.family.tangent(
        location, free_zeros
                      ? model.stratum(j)
                      : model.family.along_bounds(location, model.stratum(j)));
    columns.block(mixture.location_at(j), next, tangent.rows(),
                  tangent.cols()) =
        model.family.spread(mixture.shapes.col(j)) * tangent;
    next += tangent.cols();
  }
  const Index own = model.family.own_size();
  const Index shapes = mixture.shapes.rows() - own;
  for (Index j = 0; j < mixture.size(); ++j) {
    columns.block(mixture.shape_at(j), next, shapes, shapes).setIdentity();
    if (!model.equal_shapes || j + 1 == mixture.size()) next += shapes;
  }
  // Only differences between the slopes of shares matter, and their constant is
  // in the weights.
  const Index fixed = model.family.logit_map().size() > 0 ? 1 : 0;
  for (Index j = 0; j < mixture.size(); ++j) {
    if (fixed > 0 && j == largest) continue;
    columns
        .block(mixture.shape_at(j) + shapes + fixed, next, own - fixed,
               own - fixed)
        .setIdentity();
    next += own - fixed;
  }
  return columns.leftCols(next);
}

Matrix along_chart(const Matrix& columns, const Matrix& chart) {
  Matrix result = Matrix::Zero(columns.rows(), chart.cols());
  for (Index j = 0; j < chart.cols(); ++j) {
    for (Index i = 0; i < chart.rows(); ++i) {
      if (chart(i, j) != 0) result.col(j) += chart(i, j) * columns.col(i);
    }
  }
  return result;
}

Matrix in_chart(const Matrix& symmetric, const Matrix& chart) {
  return along_chart(along_chart(symmetric, chart).transpose(), chart);
}

Mixture project(const Model& model, Mixture mixture) {
  mixture.weights = mixture.weights.cwiseMax(0);
  mixture.weights /= mixture.weights.sum();
  for (Index j = 0; j < mixture.size(); ++j) {
    Vector location = mixture.locations.col(j);
    if (j < count_of(model.strata)) {
      location = model.strata[j] * (model.strata[j].transpose() * location);
    }
    mixture.locations.col(j) = model.family.nearest_location(location);
    mixture.shapes.col(j) = model.family.nearest_shape(mixture.shapes.col(j));
  }
  if (model.equal_shapes) {
    auto shared =
        mixture.shapes.topRows(mixture.shapes.rows() - model.family.own_size());
    shared.colwise() = Vector(shared.rowwise().mean());
  }
  return mixture;
}

}  // namespace foldmix
