// What the programs for Ceres share: their input, their timing and their output.

#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <vector>

inline std::vector<double> ReadDoubles(const char* path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  std::vector<double> data(file.tellg() / sizeof(double));
  file.seekg(0).read(reinterpret_cast<char*>(data.data()), data.size() * sizeof(double));
  return data;
}

// Repeats a fit for some seconds, and prints its best time and its answer.
template <typename Fit>
void PrintBest(double seconds, Fit fit) {
  using Clock = std::chrono::steady_clock;
  auto since = [](Clock::time_point then) {
    return std::chrono::duration<double>(Clock::now() - then).count();
  };
  std::vector<double> answer;
  double best = INFINITY;
  auto begun = Clock::now();
  do {
    auto sample = Clock::now();
    answer = fit();
    best = std::min(best, since(sample));
  } while (since(begun) < seconds);

  std::printf("%.6e", best);
  for (double entry : answer) std::printf(" %.17e", entry);
  std::printf("\n");
}
