// Small dense graphs, and the closure on them by enumeration.
#pragma once

#include <algorithm>
#include <cstdint>
#include <eclosed/eclosed.hpp>
#include <vector>

using Vector = std::vector<double>;

// SplitMix64, because the standard distributions differ between platforms.
struct Random {
  std::uint64_t state;

  std::uint64_t next() {
    std::uint64_t z = state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
  }
  size_t below(size_t n) { return static_cast<size_t>(next() % n); }
  double whole(size_t n) { return static_cast<double>(below(n)); }
};

struct Dense {
  Vector weights;
  std::vector<Vector> edges;

  eclosed::Graph graph() const {
    std::vector<int> indptr{0}, indices;
    Vector data;
    for (const Vector& row : edges) {
      for (size_t k = 0; k < row.size(); ++k) {
        if (row[k] == 0) continue;
        indices.push_back(static_cast<int>(k));
        data.push_back(row[k]);
      }
      indptr.push_back(static_cast<int>(indices.size()));
    }
    return {weights.size(), weights.data(), data.size(),
            indptr.data(),  indices.data(), data.data()};
  }

  Dense without(size_t gone) const {
    Dense left = *this;
    const size_t n = weights.size();
    for (size_t j = 0; j < n; ++j) {
      left.weights[j] = j == gone ? 0 : weights[j] + weights[gone] * edges[gone][j];
      const double scale = 1 - edges[j][gone] * edges[gone][j];
      for (size_t k = 0; k < n; ++k) {
        const bool kept = j != gone && k != gone && j != k && scale > 1e-12;
        left.edges[j][k] = kept ? (edges[j][k] + edges[j][gone] * edges[gone][k]) / scale : 0;
      }
    }
    return left;
  }

  Vector adjusted(const double* e) const {
    Vector least(e, e + weights.size());
    visit(e, 0, 0, least);
    return least;
  }

 private:
  void visit(const double* e, unsigned removed, size_t first, Vector& least) const {
    double sum = 0;
    for (size_t j = 0; j < least.size(); ++j) sum += weights[j] * e[j];
    for (size_t j = 0; j < least.size(); ++j) {
      if (removed >> j & 1) continue;
      least[j] = (std::min)(least[j], sum);
      if (j >= first) without(j).visit(e, removed | 1u << j, j + 1, least);
    }
  }
};

inline Dense random_graph(eclosed::Kind kind, size_t n, Random& random) {
  using eclosed::Kind;
  Dense dense{Vector(n), std::vector<Vector>(n, Vector(n))};
  const auto scale = [](Vector& shares, double extra) {
    for (double share : shares) extra += share;
    for (double& share : shares) share = share > 0 ? share / extra : 0;
  };
  const size_t variety = 1 + 3 * random.below(2);
  for (double& weight : dense.weights) weight = 1 + random.whole(variety);
  scale(dense.weights, 0);
  for (size_t j = 0; j < n; ++j) {
    Vector& row = dense.edges[j];
    if (kind == Kind::holm) (row = dense.weights)[j] = 0;
    if (kind == Kind::chain && j + 1 < n) row[j + 1] = 1;
    if (kind == Kind::ring) row[(j + 1) % n] = 1;
    if (kind == Kind::forest && j > 0)
      dense.edges[j - 1 - random.below(std::min<size_t>(j, 3))][j] = 1;
    for (int edge = 0; edge < 3 && kind >= Kind::dag && kind != Kind::ring; ++edge) {
      const size_t k = random.below(n);
      if (k > j || kind == Kind::cyclic) row[k] = 1 + random.whole(3);
    }
    row[j] = 0;
  }
  const bool may_leak = kind == Kind::forest || kind == Kind::dag || kind == Kind::cyclic;
  for (Vector& row : dense.edges) scale(row, may_leak ? random.whole(2) : 0);
  return dense;
}
