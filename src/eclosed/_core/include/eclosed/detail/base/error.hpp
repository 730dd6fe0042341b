// The one exception for bad input.
#pragma once

#include <cstdio>
#include <stdexcept>
#include <string>

#include "config.hpp"

namespace eclosed::ECLOSED_ISA {

// The Python binding mirrors this order.
enum class Fault {
  argument,
  alpha,
  evalue,
  pvalue,
  structure,
  weight,
  weight_sum,
  edge,
  row_sum,
  self_loop,
  repeated_edge,
  graph_size,
  component_size,
  search_size,
  cycle,
};

// Carries its facts as well as its text, so that a binding can word it again with names.
class Error : public std::invalid_argument {
 public:
  // In `text`, {row}, {column} and {value} stand for the arguments of those names.
  ECLOSED_OUTLINE Error(Fault fault_, const char* text, double value_ = 0, size_t row_ = 0,
                        size_t column_ = 0)
      : std::invalid_argument(format(text, value_, row_, column_)),
        fault(fault_),
        value(value_),
        row(row_),
        column(column_) {}

  Fault fault;
  double value;
  size_t row, column;  // a family and a hypothesis, or an edge's source and target

 private:
  static std::string format(std::string text, double value, size_t row, size_t column) {
    const auto fill = [&text](const std::string& field, const std::string& content) {
      const size_t at = text.find(field);
      if (at != std::string::npos) text.replace(at, field.size(), content);
    };
    char number[32];
    std::snprintf(number, sizeof number, "%.15g", value);
    fill("{value}", number);
    fill("{row}", std::to_string(row));
    fill("{column}", std::to_string(column));
    return text;
  }
};

[[noreturn]] ECLOSED_OUTLINE inline void refuse(const char* complaint) {
  throw Error(Fault::argument, complaint);
}

inline void require(bool condition, const char* complaint) {
  if (!condition) refuse(complaint);
}

}  // namespace eclosed::ECLOSED_ISA
