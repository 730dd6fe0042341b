// A graph's weights and edges in the caller's numbering: checked, normalised and stored by rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "../base/error.hpp"
#include "../numbers/elementary.hpp"
#include "../numbers/sum.hpp"
#include "../runtime/context.hpp"

namespace eclosed::ECLOSED_ISA {

inline constexpr size_t max_graph_size = 0x7fffffff;  // for nodes and for edges

// Compressed sparse rows: node j has entries start[j] to start[j + 1].
struct SparseRows {
  std::vector<Index> start{0}, node;
  std::vector<double> weight;

  size_t degree(size_t j) const { return start[j + 1] - start[j]; }
  void add(size_t other, double value) {
    node.push_back(static_cast<Index>(other));
    weight.push_back(value);
  }
  void end_row() { start.push_back(static_cast<Index>(node.size())); }
};

// How far above 1 rounding can have put a sum of shares. Shares whose low bits are all zero came
// from half or single precision, whose rounding is coarser.
inline double rounding_allowance(const double* shares, size_t n) {
  std::uint64_t bits = 0;
  for (size_t i = 0; i < n; ++i) bits |= bits_of(shares[i]);
  const auto fits_in = [bits](int significant_bits) {
    return bits << (11 + significant_bits) == 0;
  };
  return fits_in(11) ? 0x1p-10 : fits_in(24) ? 0x1p-21 : 1e-8;
}

// Scales shares that were meant to add up to 1, and returns what they leave over: 0 if they were,
// and a negative number if they add up to too much. Scaled shares are left alone a second time, so
// a graph survives saving and loading bit for bit.
inline double normalise_shares(double* shares, size_t n) {
  Sum<double> sum;
  for (size_t i = 0; i < n; ++i) sum.add(shares[i]);
  if (!std::isfinite(sum.high)) return -infinity;
  const double total = sum.value();
  if (total < 1 - 1e-14 || total > 1 + rounding_allowance(shares, n)) {
    return Sum<double>{1, 0}.minus(sum);
  }
  if (std::fabs(total - 1) > 0x1p-52 || std::find(shares, shares + n, total) != shares + n) {
    for (size_t i = 0; i < n; ++i) shares[i] /= total;
  }
  return 0;
}

inline bool is_share(double x) { return x >= 0 && x < infinity; }

struct Network {
  std::vector<double> weights;
  double total_weight = 1;
  SparseRows children;       // sorted within a row; zeros are dropped
  std::vector<double> leak;  // what each row passes to no one

  void read_weights(size_t n, const double* given) {
    if (n > max_graph_size) {
      throw Error(Fault::graph_size, "a graph may have at most 2147483647 hypotheses, not {row}", 0,
                  n);
    }
    require(given || n == 0, "weights is null");
    weights.assign(given, given + n);
    for (size_t j = 0; j < n; ++j) {
      if (!is_share(weights[j])) {
        throw Error(Fault::weight, "weight {row} is {value}; it must be in [0, 1]", weights[j], j);
      }
      if (weights[j] == 0) weights[j] = 0;  // not -0
    }
    total_weight = 1 - normalise_shares(weights.data(), n);
    if (total_weight > 1) {
      throw Error(Fault::weight_sum, "the weights sum to {value}, more than 1", total_weight);
    }
    if (total_weight < 1) {  // 1 - (1 - x) would lose a tiny x
      Sum<double> sum;
      for (double weight : weights) sum.add(weight);
      total_weight = sum.value();
    }
  }

  template <class Integer>
  void read_edges(size_t edges, const Integer* indptr, const Integer* indices, const double* data,
                  Context& context) {
    const size_t n = weights.size();
    check_structure(n, edges, indptr, indices && data);
    children.start.reserve(n + 1);
    children.node.reserve(edges);
    children.weight.reserve(edges);
    leak.resize(n);
    std::vector<std::pair<Index, double>> row;
    for (size_t j = 0; j < n; ++j) {
      row.clear();
      for (Integer at = indptr[j]; at < indptr[j + 1]; ++at) {
        const auto target = static_cast<std::uint64_t>(indices[at]);
        if (target >= n) {
          throw Error(Fault::structure,
                      "row {row} has an edge to {value}, which is not a hypothesis",
                      static_cast<double>(indices[at]), j);
        }
        check_edge(j, static_cast<size_t>(target), data[at]);
        row.emplace_back(static_cast<Index>(target), data[at]);
      }
      add_row(j, row);
      context.tick(8 * (row.size() + 1));
    }
  }

 private:
  template <class Integer>
  static void check_structure(size_t n, size_t edges, const Integer* indptr, bool has_entries) {
    if (edges > max_graph_size) {
      throw Error(Fault::graph_size, "a graph may have at most 2147483647 edges, not {row}", 0,
                  edges);
    }
    require(indptr && (has_entries || edges == 0), "indptr, indices or data is null");
    if (indptr[0] != 0 || !std::is_sorted(indptr, indptr + n + 1) ||
        static_cast<std::uint64_t>(indptr[n]) != edges) {
      throw Error(Fault::structure, "indptr must rise from 0 to the number of edges, {row}", 0,
                  edges);
    }
  }

  static void check_edge(size_t source, size_t target, double weight) {
    if (!is_share(weight)) {
      throw Error(Fault::edge, "the edge {row} -> {column} is {value}; it must be in [0, 1]",
                  weight, source, target);
    }
    if (source == target && weight > 0) {
      throw Error(Fault::self_loop, "hypothesis {row} has an edge of {value} to itself", weight,
                  source, target);
    }
  }

  void add_row(size_t j, std::vector<std::pair<Index, double>>& row) {
    if (!std::is_sorted(row.begin(), row.end())) std::sort(row.begin(), row.end());
    for (size_t at = 0; at < row.size(); ++at) {
      const auto [target, weight] = row[at];
      if (at > 0 && row[at - 1].first == target) {
        throw Error(Fault::repeated_edge, "the edge {row} -> {column} is given twice", weight, j,
                    target);
      }
      if (weight > 0) children.add(target, weight);
    }
    children.end_row();
    leak[j] = normalise_shares(children.weight.data() + children.start[j], children.degree(j));
    if (leak[j] < 0) {
      throw Error(Fault::row_sum, "the edges out of hypothesis {row} sum to {value}, more than 1",
                  1 - leak[j], j);
    }
  }
};

}  // namespace eclosed::ECLOSED_ISA
