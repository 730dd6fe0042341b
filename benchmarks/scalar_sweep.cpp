// The baseline for DAGs: Hartog and Lei's algorithm as a plain loop. For each target it visits
// every earlier node, in reverse topological order. Nodes must be numbered topologically.
#include <algorithm>
#include <vector>

extern "C" void scalar_sweep(long n, const double* weights, const int* start, const int* child,
                             const double* share, const double* e, double* adjusted) {
  std::vector<double> value(n, 0.0);
  for (long target = 0; target < n; ++target) {
    value[target] = e[target];
    double total = weights[target] * e[target];
    for (long j = target - 1; j >= 0; --j) {
      double onward = 0;
      for (int at = start[j]; at < start[j + 1]; ++at) onward += share[at] * value[child[at]];
      value[j] = std::min(e[j], onward);
      total += weights[j] * value[j];
    }
    adjusted[target] = total;
  }
}
