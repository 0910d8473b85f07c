// Solves the pose graph that benches/estimation wrote, with the same residuals and Ceres's default options.
// Only the cap on iterations is raised. It prints the best of three times, which include building the problem.
#include <ceres/ceres.h>

#include <Eigen/Geometry>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <iterator>
#include <vector>

struct Planar {
  const double* measured;

  template <typename T>
  bool operator()(const T* from, const T* to, T* residual) const {
    using Vector = Eigen::Matrix<T, 2, 1>;
    const Vector seen = Eigen::Rotation2D<T>(-from[2]) * Vector(to[0] - from[0], to[1] - from[1]);
    const Vector gap = Eigen::Rotation2Dd(-measured[2]).matrix() * (seen - Eigen::Vector2d(measured));
    const T turn = to[2] - from[2] - measured[2];
    const Eigen::Matrix<T, 3, 1> error(gap.x(), gap.y(), turn - 2 * M_PI * floor(turn / (2 * M_PI) + 0.5));
    Eigen::Map<Eigen::Matrix<T, 3, 1>>{residual} = Eigen::Map<const Eigen::Matrix3d>(measured + 3) * error;
    return true;
  }
};

struct Spatial {
  const double* measured;

  template <typename T>
  bool operator()(const T* from, const T* to, T* residual) const {
    using Vector = Eigen::Matrix<T, 3, 1>;
    const Eigen::Quaternion<T> back = Eigen::Quaternion<T>(from + 3).conjugate();
    const Eigen::Quaternion<T> undo = Eigen::Quaterniond(measured + 3).conjugate().cast<T>();
    Eigen::Matrix<T, 6, 1> error;
    error << undo * (back * (Vector(to) - Vector(from)) - Eigen::Vector3d(measured)),
        2.0 * (undo * back * Eigen::Quaternion<T>(to + 3)).vec();
    Eigen::Map<Eigen::Matrix<T, 6, 1>>{residual} = Eigen::Map<const Eigen::Matrix<double, 6, 6>>(measured + 7) * error;
    return true;
  }
};

ceres::Solver::Summary Solve(std::vector<double>& numbers) {
  const int size = numbers[0], pose_count = numbers[1], edge_count = numbers[2];
  const bool is_planar = size == 3;
  double* poses = &numbers[4];
  ceres::Problem problem;
  ceres::Manifold* manifold = nullptr;
  if (!is_planar) manifold = new ceres::ProductManifold<ceres::EuclideanManifold<3>, ceres::EigenQuaternionManifold>;
  for (int k = 0; k < pose_count; ++k) problem.AddParameterBlock(poses + k * size, size, manifold);
  problem.SetParameterBlockConstant(poses);
  ceres::LossFunction* loss = numbers[3] > 0 ? new ceres::CauchyLoss(numbers[3]) : nullptr;
  const double* edge = poses + pose_count * size;
  for (int k = 0; k < edge_count; ++k, edge += 2 + size + (is_planar ? 9 : 36)) {
    ceres::CostFunction* cost;
    if (is_planar) {
      cost = new ceres::AutoDiffCostFunction<Planar, 3, 3, 3>(new Planar{edge + 2});
    } else {
      cost = new ceres::AutoDiffCostFunction<Spatial, 6, 7, 7>(new Spatial{edge + 2});
    }
    problem.AddResidualBlock(cost, loss, poses + int(edge[0]) * size, poses + int(edge[1]) * size);
  }
  ceres::Solver::Options options;
  options.max_num_iterations = 1000;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  return summary;
}

int main(int, char** arguments) {
  std::ifstream file(arguments[1]);
  const std::vector<double> numbers(std::istream_iterator<double>(file), {});
  ceres::Solver::Summary summary;
  double best = INFINITY;
  for (int repeat = 0; repeat < 3; ++repeat) {
    std::vector<double> copy = numbers;
    const auto start = std::chrono::steady_clock::now();
    summary = Solve(copy);
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::printf(R"({"seconds": %g, "iterations": %zu, "objective": %.12g})", best, summary.iterations.size() - 1,
              summary.final_cost);
}
