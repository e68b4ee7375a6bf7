// A decision diagram as plain rows: the C++ side of table.py.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace lpm {

constexpr std::uint32_t kFalseRow = 0;
constexpr std::uint32_t kTrueRow = 1;
constexpr std::uint32_t kTerminalLevel = 0xFFFFFFFFu;

struct Row {
  std::uint32_t level, low, high;
};

// Every row comes after its children. The root is the last row unless the function is constant.
struct Table {
  std::vector<Row> rows{{kTerminalLevel, kFalseRow, kFalseRow}, {kTerminalLevel, kTrueRow, kTrueRow}};
  std::uint32_t root = kFalseRow;
};

// A table whose rows somebody else owns.
struct TableView {
  const Row* rows;
  std::size_t size;
  std::uint32_t root;
};

}  // namespace lpm
