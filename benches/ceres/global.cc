// Times Ceres on the global fit, with a hand-coded Jacobian and one residual block for each dataset.
//
//   global DATA SOLVER RADIUS TOLERANCE SECONDS ERRORS
//
// DATA holds doubles: the number of datasets, the start, t, and y. RADIUS is that of the first trust
// region. It prints its best time in SECONDS, and the answer. If ERRORS is 1, the time includes the
// diagonal blocks of the covariance.

#include <ceres/ceres.h>

#include <cmath>
#include <cstdlib>
#include <vector>

#include "timing.h"

constexpr int kRows = 50, kShared = 2, kOwn = 3;

struct Dataset : ceres::SizedCostFunction<kRows, kShared, kOwn> {
  const double *t, *y;

  Dataset(const double* t, const double* y) : t(t), y(y) {}

  bool Evaluate(double const* const* blocks, double* residuals, double** jacobians) const override {
    const double *rates = blocks[0], *p = blocks[1];
    for (int i = 0; i < kRows; ++i) {
      double fast = std::exp(-rates[0] * t[i]), slow = std::exp(-rates[1] * t[i]);
      residuals[i] = p[0] * fast + p[1] * slow + p[2] - y[i];
      if (!jacobians) continue;
      double *shared = jacobians[0] + kShared * i, *own = jacobians[1] + kOwn * i;
      shared[0] = -t[i] * p[0] * fast, shared[1] = -t[i] * p[1] * slow;
      own[0] = fast, own[1] = slow, own[2] = 1;
    }
    return true;
  }
};

int main(int argc, char** argv) {
  if (argc != 7) return 2;
  std::vector<double> data = ReadDoubles(argv[1]);
  int datasets = data.at(0), count = kShared + kOwn * datasets;
  const double *t = &data[1 + count], *y = t + kRows * datasets;

  ceres::Solver::Options options;
  if (!ceres::StringToLinearSolverType(argv[2], &options.linear_solver_type)) return 2;
  options.initial_trust_region_radius = std::atof(argv[3]);
  options.function_tolerance = options.parameter_tolerance = std::atof(argv[4]);
  options.gradient_tolerance = 0;
  options.logging_type = ceres::SILENT;
  ceres::Problem::Options unchecked;
  unchecked.disable_all_safety_checks = true;

  bool has_failed = false;
  PrintBest(std::atof(argv[5]), [&] {
    std::vector<double> p(&data[1], &data[1 + count]);
    ceres::Problem problem(unchecked);
    auto ordering = std::make_shared<ceres::ParameterBlockOrdering>();
    std::vector<std::pair<const double*, const double*>> diagonal = {{p.data(), p.data()}};
    for (int k = 0; k < datasets; ++k) {
      double* own = &p[kShared + kOwn * k];
      problem.AddResidualBlock(new Dataset(t + kRows * k, y + kRows * k), nullptr, p.data(), own);
      ordering->AddElementToGroup(own, 0);
      diagonal.emplace_back(own, own);
    }
    ordering->AddElementToGroup(p.data(), 1);
    options.linear_solver_ordering = ordering;
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    if (std::atoi(argv[6])) has_failed |= !ceres::Covariance({}).Compute(diagonal, &problem);
    return p;
  });
  return has_failed;
}
