// Turns a fuzzer's bytes into CSR arrays and e-values: mostly valid, so that the algorithms run.
#pragma once

#include <cmath>
#include <limits>
#include <vector>

#include "choices.hpp"

template <class Integer>
struct CsrInput : Choices {
  size_t n, rows;
  unsigned flags;
  double alpha;
  std::vector<double> weights, data, evalues;
  std::vector<Integer> indptr{0}, indices;

  CsrInput(const uint8_t* bytes, size_t size) : Choices(bytes, size) {
    n = pick(2) ? pick(8) : pick(80);
    rows = n < 8 ? pick(18) : 1;
    flags = static_cast<unsigned>(pick(7));
    alpha = pick(7) ? 0.05 : number();
    const size_t shape = pick(3);  // 0 starts each row with an edge to the next node
    weights = shares(n);
    for (size_t j = 0; j < n; ++j) {
      size_t target = j;
      for (double share : shares(pick(3) + (shape == 0))) {
        target += 1 + (shape == 0 ? 0 : pick(n / 3 + 1));
        if (target >= n && (shape == 1 || target - n >= j)) break;
        indices.push_back(static_cast<Integer>(target % n));
        data.push_back(share);
      }
      indptr.push_back(static_cast<Integer>(indices.size()));
    }
    for (size_t i = 0; i < rows * n; ++i) evalues.push_back(number());
    if (pick(7) == 7) corrupt(indptr);
    if (pick(7) == 7) corrupt(indices);
    if (pick(7) == 7) corrupt(weights);
    if (pick(7) == 7) corrupt(data);
  }

  // What must hold of any accepted input. Only nesting can raise a value above its e-value.
  void check(const std::vector<double>& adjusted, const std::vector<uint8_t>& rejected, bool log,
             bool omit, bool nested = false) const {
    for (size_t i = 0; i < evalues.size(); ++i) {
      insist(std::isnan(adjusted[i]) == (omit && std::isnan(evalues[i])));
      insist((nested || !(adjusted[i] > evalues[i])) && (log || !(adjusted[i] < 0)));
      const double margin = (log ? adjusted[i] : std::log(adjusted[i])) + std::log(alpha);
      insist(rejected[i] ? margin > -2e-10 : !(margin >= 0));
    }
  }

 private:
  double number() {
    using Limits = std::numeric_limits<double>;
    const double special[] = {
        Limits::infinity(), Limits::max(), Limits::denorm_min(), 1e-17, 1e-300,
        Limits::quiet_NaN()};
    const size_t choice = pick(255);
    return choice < 240   ? static_cast<double>(choice)
           : choice < 246 ? special[choice - 240]
                          : raw<double>();
  }

  std::vector<double> shares(size_t count) {
    std::vector<double> values(count);
    double total = pick(3) == 3;
    for (double& value : values) {
      const size_t choice = pick(15);
      total += value = choice < 12 ? static_cast<double>((choice + 1) % 4)
                                   : std::pow(1e-100, 0.17 + static_cast<double>(choice - 12));
    }
    for (double& value : values) value = value > 0 ? value / total : 0;
    return values;
  }

  template <class T>
  void corrupt(std::vector<T>& values) {
    if (!values.empty())
      values[pick(values.size() - 1)] = pick(1) ? raw<T>() : static_cast<T>(pick(n));
  }
};
