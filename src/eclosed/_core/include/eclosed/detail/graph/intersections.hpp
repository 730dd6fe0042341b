// For a small graph, the weights of every intersection, listed once.
//
// A member that gets no weight changes nothing, so intersections that differ only in such members
// share one entry. Listing them takes one graph update for each, and so up to 2^n.
#pragma once

#include <map>

#include "layout.hpp"
#include "removal.hpp"

namespace eclosed::ECLOSED_ISA {

struct Intersections {
  static constexpr size_t largest_graph = 12;

  SparseRows terms;    // by entry: the hypotheses that have weight, and their weights
  SparseRows members;  // by entry: the hypotheses of all its intersections; `weight` is not used

  Intersections() = default;

  // Stays empty if a weight is too small for a double.
  Intersections(const Network& network, const Layout& layout, Context& context) {
    const FlagScope flags;
    Removal<double> graph(network, context);
    std::map<Mask, Entry> entries;
    auto list = [&] { visit(layout, 0, (Mask{1} << layout.size()) - 1, graph, entries); };
    call_opaquely(list);
    if (!flags_work() || range_error_seen()) return;
    for (const auto& [support, entry] : entries) {
      for (size_t j = 0; j < layout.size(); ++j) {
        if (support >> j & 1) terms.add(j, entry.weights[j]);
        if (entry.members >> j & 1) members.add(j, 0);
      }
      terms.end_row();
      members.end_row();
    }
    const auto subnormal = [](double weight) {
      return weight < (std::numeric_limits<double>::min)();
    };
    if (std::any_of(terms.weight.begin(), terms.weight.end(), subnormal)) *this = {};
  }

  size_t size() const { return terms.start.size() - 1; }
  bool empty() const { return size() == 0; }

 private:
  using Mask = std::uint64_t;  // a set of hypotheses, one to a bit

  struct Entry {
    Mask members = 0;
    std::vector<double> weights;
  };

  // Lists the intersection of `members`, and all that are left by removing places from `first` on.
  static void visit(const Layout& layout, size_t first, Mask members, Removal<double>& graph,
                    std::map<Mask, Entry>& entries) {
    const std::vector<double> weights = graph.weights;
    Mask support = 0;
    for (size_t j = 0; j < weights.size(); ++j) support |= Mask{weights[j] > 0} << j;
    Entry& entry = entries[support];
    if (entry.members == 0) entry.weights = weights;
    entry.members |= members;
    for (size_t place = first; place < layout.size(); ++place) {
      const Index j = layout.node_at[place];
      graph.remove(j, [](Index) {});
      visit(layout, place + 1, members & ~(Mask{1} << j), graph, entries);
      graph.undo_removal(weights);
    }
  }
};

}  // namespace eclosed::ECLOSED_ISA
