// Reads a graph, then families of e-values, and prints each family's adjusted values and decisions.
//
// The input is n and the number of edges; the weights; indptr, indices and data; then the families:
//
//   echo "2 1  0.5 0.5  0 1 1  1  1   50 30   10 90" | ./closed_test
#include <cstdio>
#include <eclosed/eclosed.hpp>
#include <iostream>
#include <vector>

template <class T>
std::vector<T> read_values(size_t count) {
  std::vector<T> values(count);
  for (T& value : values) std::cin >> value;
  return values;
}

int main() try {
  size_t n = 0, edges = 0;
  std::cin >> n >> edges;
  const auto weights = read_values<double>(n);
  const auto indptr = read_values<int>(n + 1), indices = read_values<int>(edges);
  const auto data = read_values<double>(edges);

  // Both are made once. After the first family, the calls below allocate nothing.
  const eclosed::Graph graph(n, weights.data(), edges, indptr.data(), indices.data(), data.data());
  eclosed::Workspace workspace;

  std::vector<double> adjusted(n);
  std::vector<unsigned char> rejected(n);
  for (auto e = read_values<double>(n); n > 0 && std::cin; e = read_values<double>(n)) {
    graph.adjust(e.data(), 1, adjusted.data(), workspace);
    graph.reject(e.data(), 1, 0.05, rejected.data(), workspace);
    for (size_t j = 0; j < n; ++j) std::printf("%.17g %d\n", adjusted[j], rejected[j]);
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
