// The shape of a gatekeeping graph, which needs no edges.
//
// The first family shares all the weight. Each member of a family passes its weight evenly to the
// next family, and each member of the last passes it evenly to the others in that one.
#pragma once

#include "network.hpp"

namespace eclosed::ECLOSED_ISA {

class Families {
 public:
  Families() = default;  // for any other graph
  explicit Families(std::vector<size_t> starts) : starts_(std::move(starts)) {}

  size_t count() const { return starts_.empty() ? 0 : starts_.size() - 1; }
  size_t start(size_t family) const { return starts_[family]; }
  size_t end(size_t family) const { return starts_[family + 1]; }
  size_t size(size_t family) const { return end(family) - start(family); }
  const std::vector<size_t>& starts() const { return starts_; }  // and then the end of the last

  // Small graphs and thin ones have quicker methods, which work from their edges.
  bool is_worth_using() const {
    if (count() < 2 || starts_.back() <= 12) return false;
    return size(count() - 1) > 1 || edge_count() > 8 * std::uint64_t{starts_.back()};
  }

  // The families of a network, or none if it has another shape. Shares may be off by rounding.
  static Families of(const Network& network, Context& context) {
    const SparseRows& children = network.children;
    const std::vector<double>& w = network.weights;
    const size_t n = w.size();
    if (n == 0 || network.total_weight != 1) return {};
    std::vector<size_t> starts{0, static_cast<size_t>(std::count(w.begin(), w.end(), w[0]))};
    for (size_t j = 0; j < n; ++j) {
      if (w[j] != (j < starts[1] ? w[0] : 0)) return {};
    }
    while (starts.back() < n) {
      const size_t degree = children.degree(starts.back() - 1);
      if (degree == 0) return {};
      starts.push_back(starts.back() + degree);
    }
    const Families families(std::move(starts));
    if (families.starts_.back() != n || !families.is_worth_using() ||
        families.edge_count() != children.node.size()) {
      return {};
    }
    size_t at = 0;
    bool same = true;
    families.each_edge(context, [&](size_t source, size_t target, double share) {
      same &= children.start[source] <= at && at < children.start[source + 1] &&
              children.node[at] == target && network.leak[source] == 0 &&
              std::fabs(children.weight[at] - share) <= 0x1p-49 * share;
      ++at;
    });
    return same ? families : Families();
  }

  SparseRows edges(Context& context) const {
    if (edge_count() > max_graph_size) throw std::bad_alloc();
    SparseRows rows;
    each_edge(context, [&](size_t source, size_t target, double share) {
      while (rows.start.size() <= source) rows.end_row();
      rows.add(target, share);
    });
    while (rows.start.size() <= starts_.back()) rows.end_row();
    for (size_t j = 0; j < starts_.back(); ++j)
      normalise_shares(rows.weight.data() + rows.start[j], rows.degree(j));
    return rows;
  }

  // The weights once only the `kept` hypotheses are left.
  template <class T>
  void weights_of(const unsigned char* kept, double* weights) const {
    T entering = 1.0;
    for (size_t family = 0; family < count(); ++family) {
      const auto held = static_cast<double>(
          std::count_if(kept + start(family), kept + end(family), [](auto k) { return k != 0; }));
      const auto all = static_cast<double>(size(family));
      const T share = entering / T(family + 1 < count() ? all : greater(held, 1.0));
      for (size_t j = start(family); j < end(family); ++j) weights[j] = kept[j] ? narrow(share) : 0;
      entering = entering * T((all - held) / all);
    }
  }

 private:
  size_t next(size_t family) const { return lesser(family + 1, count() - 1); }
  size_t degree(size_t family) const { return size(next(family)) - (next(family) == family); }

  std::uint64_t edge_count() const {
    std::uint64_t edges = 0;
    for (size_t family = 0; family < count(); ++family)
      edges += std::uint64_t{size(family)} * degree(family);
    return edges;
  }

  // Calls visit(source, target, share), in rising order.
  template <class Visit>
  void each_edge(Context& context, Visit visit) const {
    for (size_t family = 0; family < count() && degree(family) > 0; ++family) {
      const double share = 1 / static_cast<double>(degree(family));
      for (size_t j = start(family); j < end(family); ++j, context.tick(degree(family))) {
        for (size_t k = start(next(family)); k < end(next(family)); ++k) {
          if (k != j) visit(j, k, share);
        }
      }
    }
  }

  std::vector<size_t> starts_;
};

}  // namespace eclosed::ECLOSED_ISA
