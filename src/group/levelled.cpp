// This file wraps a group for rows that have also lost some baselines, or their
// size.
#include "group/catalogue.h"
#include "group/poses.h"

namespace foldmix {
namespace {

class LevelledGroup final : public Group {
 public:
  LevelledGroup(GroupPtr inner, std::vector<Index> baselines, bool scales)
      : inner_(std::move(inner)),
        baselines_(std::move(baselines)),
        scales_(scales) {}

  std::vector<Index> baselines() const override { return baselines_; }
  bool scales() const override { return scales_; }

  void fold(MatrixRef points) const override {
    remove_baselines(baselines_, points);
    inner_->fold(points);
  }

  // The nearest image has the target's own baselines.
  void align(MatrixRef points, const VectorView& target) const override {
    const Vector goal = centred(target);
    remove_baselines(baselines_, points);
    inner_->align(points, goal);
    points.col(0) += target - goal;
  }

  void align_each(Matrix& folded, const Vector& target) const override {
    const Vector goal = centred(target);
    inner_->align_each(folded, goal);
    folded.colwise() += target - goal;
  }

  // The remaining methods forward to the inner group.
  Index dim() const override { return inner_->dim(); }
  double log_order() const override { return inner_->log_order(); }
  std::vector<Matrix> generators() const override {
    return inner_->generators();
  }
  Series molien(int degree) const override { return inner_->molien(degree); }
  bool basic_invariants(int degree,
                        std::vector<Polynomial>& found) const override {
    return inner_->basic_invariants(degree, found);
  }
  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const override {
    return inner_->orbit_sum(linear);
  }
  double sum_cost() const override { return inner_->sum_cost(); }
  Mirror nearest_mirror(const Vector& point,
                        const Vector& probe) const override {
    return inner_->nearest_mirror(point, probe);
  }
  bool finite() const override { return inner_->finite(); }
  Matrix tangents(const Vector& point) const override {
    return inner_->tangents(point);
  }
  Matrix meanless() const override { return inner_->meanless(); }
  std::unique_ptr<Poses> poses() const override { return inner_->poses(); }

 protected:
  std::vector<Matrix> list_elements() const override {
    return inner_->elements();
  }

 private:
  Vector centred(Vector point) const {
    remove_baselines(baselines_, point);
    return point;
  }

  GroupPtr inner_;
  std::vector<Index> baselines_;
  bool scales_;
};

}  // namespace

GroupPtr levelled_group(GroupPtr inner, std::vector<Index> baselines,
                        bool scales) {
  return std::make_shared<LevelledGroup>(std::move(inner), std::move(baselines),
                                         scales);
}

}  // namespace foldmix
