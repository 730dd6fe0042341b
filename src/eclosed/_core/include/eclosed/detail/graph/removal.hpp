// The graph update of Bretz, Maurer, Brannath and Posch (2009), on sparse rows. Removing j gives
//
//   w_k  += w_j q_jk
//   q_ik  = (q_ik + q_ij q_jk) / (1 - q_ij q_ji)
//
// One removal costs the edges out of all the removed nodes that j leads to: O(n^2) at worst.
#pragma once

#include <functional>

#include "network.hpp"

namespace eclosed::ECLOSED_ISA {

// An explicit graph from which nodes are removed one at a time.
//
// A row is brought up to date only when it is needed, by following it through the rows of the
// removed nodes in the order of their removal. Self-loops are dropped, and the row is divided by
// what remains of it, leak included; 1 - q_jk q_kj is never formed.
template <class T>
class Removal {
 public:
  struct Edge {
    Index node;
    T share;
  };

  std::vector<T> weights;  // 0 once removed

  Removal(const Network& network, Context& context)
      : network_(network),
        context_(context),
        flow_(network.weights.size(), T(0.0)),
        queued_(flow_.size()) {
    reset();
  }

  void reset() {
    weights.assign(network_.weights.begin(), network_.weights.end());
    turn_.assign(weights.size(), no_index);
    removed_.clear();
    edges_.clear();
  }

  bool is_removed(size_t j) const { return turn_[j] != no_index; }

  // Calls gained(k) for each node whose weight rises.
  template <class Gained>
  void remove(Index j, Gained gained) {
    const size_t begin = edges_.size();
    const T leak = current_row(j, edges_);
    turn_[j] = static_cast<Index>(removed_.size());
    removed_.push_back({j, begin, edges_.size(), leak});
    const T weight = std::exchange(weights[j], T(0.0));
    for (size_t at = begin; weight > T(0.0) && at < edges_.size(); ++at) {
      weights[edges_[at].node] += weight * edges_[at].share;
      gained(edges_[at].node);
    }
  }

  // Puts back the node that was removed last, given the weights from before that.
  void undo_removal(const std::vector<T>& earlier_weights) {
    weights = earlier_weights;
    turn_[removed_.back().node] = no_index;
    edges_.resize(removed_.back().begin);
    removed_.pop_back();
  }

  // Appends the edges from j to the other remaining nodes, and returns its leak.
  T current_row(Index j, std::vector<Edge>& row) {
    const SparseRows& children = network_.children;
    for (Index at = children.start[j]; at < children.start[j + 1]; ++at) {
      send(children.node[at], children.weight[at]);
    }
    T leak = network_.leak[j];
    while (!pending_.empty()) {
      std::pop_heap(pending_.begin(), pending_.end(), std::greater<>());
      const Removed& passed = removed_[pending_.back()];
      pending_.pop_back();
      const T share = collect(passed.node);
      leak += share * passed.leak;
      for (size_t at = passed.begin; at < passed.end; ++at) {
        send(edges_[at].node, share * edges_[at].share);
      }
      context_.tick(passed.end - passed.begin + 16);
    }

    const size_t begin = row.size();
    Sum<T> sum{leak, 0.0};
    for (Index k : reached_) {
      const T share = collect(k);
      if (k == j || share == T(0.0)) continue;
      row.push_back({k, share});
      sum.add(share);
    }
    context_.tick(reached_.size() + 16);
    reached_.clear();
    const T total = sum.value();
    if (total == T(0.0)) return 1.0;  // weight in a closed cycle reaches no one, like a leak
    for (size_t at = begin; at < row.size(); ++at) row[at].share = row[at].share / total;
    return leak / total;
  }

 private:
  struct Removed {
    Index node;
    size_t begin, end;  // its row when it was removed
    T leak;
  };

  void send(Index k, T share) {
    flow_[k] += share;
    if (std::exchange(queued_[k], 1)) return;
    if (!is_removed(k)) return reached_.push_back(k);
    pending_.push_back(turn_[k]);
    std::push_heap(pending_.begin(), pending_.end(), std::greater<>());
  }

  T collect(Index k) {
    queued_[k] = 0;
    return std::exchange(flow_[k], T(0.0));
  }

  const Network& network_;
  Context& context_;
  std::vector<Index> turn_;  // each node's position in `removed_`
  std::vector<Removed> removed_;
  std::vector<Edge> edges_;
  std::vector<T> flow_;
  std::vector<unsigned char> queued_;
  std::vector<Index> reached_, pending_;  // remaining nodes, and a heap of turns
};

}  // namespace eclosed::ECLOSED_ISA
