// For a small graph, the weights of every intersection, listed once.
//
// A member that gets no weight changes nothing, so intersections that differ only in such members
// share one entry. Listing them takes one graph update for each, and so up to 2^n. A nested graph
// has only the intersections that are closed downward, which are far fewer.
#pragma once

#include <map>

#include "layout.hpp"
#include "removal.hpp"

namespace eclosed::ECLOSED_ISA {

struct Intersections {
  static constexpr size_t largest_graph = 12, largest_nested_graph = 32;

  // Entries are worked out in blocks of this many, whose values in lanes take 8 KB.
  static constexpr size_t block = 64;

  SparseRows terms;  // by entry: the hypotheses that have weight, and their weights
  // By block and hypothesis: the entries, counted within the block, with an intersection that has
  // it as a member. In a nested graph, one whose parent is a member too is left out. `weight` is
  // not used.
  SparseRows holders;

  Intersections() = default;

  // Stays empty if there are too many, or if a weight is too small for a double.
  Intersections(const Network& network, const Layout& layout, bool nested, Context& context) {
    const FlagScope flags;
    Listing listing{
        layout, Removal<double>(network, context), std::vector<Mask>(layout.size()), {}, 0};
    for (size_t place = 0; nested && place < layout.size(); ++place) {
      for (Index at = layout.parents.start[place]; at < layout.parents.start[place + 1]; ++at) {
        listing.parents[layout.node_at[place]] |= Mask{1}
                                                  << layout.node_at[layout.parents.node[at]];
      }
    }
    auto list = [&] { listing.visit(0, (Mask{1} << layout.size()) - 1); };
    call_opaquely(list);
    if (!flags_work() || range_error_seen() || listing.visits > most_visits) return;
    std::vector<Mask> members;
    for (const auto& [support, entry] : listing.entries) {
      for (size_t j = 0; j < layout.size(); ++j) {
        if (support >> j & 1) terms.add(j, entry.weights[j]);
      }
      terms.end_row();
      members.push_back(entry.members);
    }
    for (size_t first = 0; first < size(); first += block) {
      for (size_t j = 0; j < layout.size(); ++j) {
        for (size_t at = first; at < lesser(first + block, size()); ++at) {
          if (members[at] >> j & 1 && !(members[at] & listing.parents[j]))
            holders.add(at - first, 0);
        }
        holders.end_row();
      }
    }
    const auto subnormal = [](double weight) {
      return weight < (std::numeric_limits<double>::min)();
    };
    if (std::any_of(terms.weight.begin(), terms.weight.end(), subnormal)) *this = {};
  }

  size_t size() const { return terms.start.size() - 1; }
  bool empty() const { return size() == 0; }

  // Sets out[j] = combine(out[j], value_of(entry)) for each entry that holds j, of n hypotheses.
  // Each result stays in registers while it meets a block's values.
  template <class V, class Value, class Combine>
  ECLOSED_INLINE void fold(V* out, size_t n, Value value_of, Combine combine) const {
    const Index *start = holders.start.data(), *holder = holders.node.data();
    for (size_t first = 0, count = size(); first < count; first += block) {
      V values[block];
      for (size_t at = 0; at < lesser(block, count - first); ++at)
        values[at] = value_of(first + at);
      for (size_t j = 0; j < n; ++j, ++start) {
        V own = out[j];
        for (size_t at = start[0]; at < start[1]; ++at) own = combine(own, values[holder[at]]);
        out[j] = own;
      }
    }
  }

 private:
  using Mask = std::uint64_t;  // a set of hypotheses, one to a bit

  struct Entry {
    Mask members = 0;
    std::vector<double> weights;
  };

  static constexpr size_t most_visits = size_t{1} << largest_graph;

  struct Listing {
    const Layout& layout;
    Removal<double> graph;
    std::vector<Mask> parents;      // by hypothesis: those that must leave before it may
    std::map<Mask, Entry> entries;  // by the members that have weight
    size_t visits;

    // Lists the intersection of `members`, and all that are left by removing places from `first`
    // on.
    void visit(size_t first, Mask members) {
      if (++visits > most_visits) return;
      const std::vector<double> weights = graph.weights;
      Mask support = 0;
      for (size_t j = 0; j < weights.size(); ++j) support |= Mask{weights[j] > 0} << j;
      Entry& entry = entries[support];
      if (entry.members == 0) entry.weights = weights;
      entry.members |= members;
      for (size_t place = first; place < layout.size(); ++place) {
        const Index j = layout.node_at[place];
        if (members & parents[j]) continue;
        graph.remove(j, [](Index) {});
        visit(place + 1, members & ~(Mask{1} << j));
        graph.undo_removal(weights);
      }
    }
  };
};

}  // namespace eclosed::ECLOSED_ISA
