// Times Ceres on the decay or the two peaks, with a hand-coded Jacobian.
//
//   fits DATA SOLVER TOLERANCE SECONDS
//
// DATA holds doubles: the number of parameters, the start, x, and y. It prints its best time in
// SECONDS, and the answer. All the rows are one block, which is Ceres's fastest form.

#include <ceres/ceres.h>

#include <cmath>
#include <cstdlib>
#include <vector>

#include "timing.h"

struct Model : ceres::CostFunction {
  const double *x, *y;
  int rows, count;

  Model(const double* x, int rows, int count) : x(x), y(x + rows), rows(rows), count(count) {
    set_num_residuals(rows);
    mutable_parameter_block_sizes()->push_back(count);
  }

  bool Evaluate(double const* const* blocks, double* residuals, double** jacobians) const override {
    const double* p = blocks[0];
    double* jacobian = jacobians ? jacobians[0] : nullptr;
    for (int i = 0; i < rows; ++i) {
      double* partials = jacobian ? jacobian + size_t(i) * count : nullptr;
      double decay = std::exp(-p[1] * x[i]), value = p[0] * decay;
      if (partials) partials[0] = decay, partials[1] = -x[i] * value;
      if (count == 3) {
        value += p[2];
        if (partials) partials[2] = 1;
      }
      for (int k = 2; k + 2 < count; k += 3) {
        double s = (x[i] - p[k + 1]) / p[k + 2], peak = std::exp(-s * s);
        value += p[k] * peak;
        if (partials) {
          partials[k] = peak;
          partials[k + 1] = 2 * p[k] / p[k + 2] * peak * s;
          partials[k + 2] = partials[k + 1] * s;
        }
      }
      residuals[i] = value - y[i];
    }
    return true;
  }
};

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  std::vector<double> data = ReadDoubles(argv[1]);
  int count = data.at(0), rows = (data.size() - 1 - count) / 2;

  ceres::Solver::Options options;
  if (!ceres::StringToLinearSolverType(argv[2], &options.linear_solver_type)) return 2;
  options.function_tolerance = options.parameter_tolerance = std::atof(argv[3]);
  options.gradient_tolerance = 0;
  options.logging_type = ceres::SILENT;

  PrintBest(std::atof(argv[4]), [&] {
    std::vector<double> p(&data[1], &data[1 + count]);
    ceres::Problem problem;
    problem.AddResidualBlock(new Model(&data[1 + count], rows, count), nullptr, p.data());
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    return p;
  });
}
