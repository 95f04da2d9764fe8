#include "smaphase/discretization/grid/lattice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cstring>
#include <limits>

#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/database.hpp"

namespace smaphase {
namespace {

std::ptrdiff_t count_within(const IndexSet& set, const IndexBox& box) {
  std::ptrdiff_t count = 0;
  set.for_each_run(box,
                   [&](const Index& /*first*/, int length, std::ptrdiff_t /*offset*/) { count += length; });
  return count;
}

using SplitCost = std::function<double(const Index& parts)>;

std::optional<Index> cheapest_parts(const Box& box, int ranks, const Index& wanted,
                                    const SplitCost& cost_of) {
  const Index nodes = box.all_nodes().end;
  std::optional<Index> best;
  double least = std::numeric_limits<double>::infinity();
  for (int x = ranks; x >= 1; --x) {
    for (int y = ranks / x; y >= 1 && ranks % x == 0; --y) {
      const Index parts{x, y, ranks / (x * y)};
      bool fits = x * y * parts[2] == ranks;
      for (int axis = 0; axis < 3; ++axis)
        fits = fits && parts[axis] <= nodes[axis] && (wanted[axis] == 0 || parts[axis] == wanted[axis]);
      const double cost = fits ? cost_of(parts) : least;
      if (cost >= least) continue;
      least = cost;
      best = parts;
    }
  }
  return best;
}

Index choose_parts(const Box& box, int ranks, const Index& wanted, const SplitCost& cost_of) {
  const Index nodes = box.all_nodes().end;
  auto best = cheapest_parts(box, ranks, wanted, cost_of);
  if (!best) best = cheapest_parts(box, ranks, {}, cost_of);
  if (!best)
    throw InputError(
        fmt::format("-grid_cells: {}x{}x{} nodes cannot be split evenly over {} ranks; use fewer ranks",
                    nodes[0], nodes[1], nodes[2], ranks));
  return *best;
}

}  // namespace

NodeList::NodeList(std::shared_ptr<const SolidCells> solid, const std::vector<IndexBox>& blocks,
                   std::size_t rank)
    : solid_(std::move(solid)),
      firsts_{0},
      rank_(rank),
      ghosted_(solid_->nodes.intersection(blocks[rank].widened(1))),
      absent_(static_cast<int>(ghosted_.size() + pack_width - 1) / pack_width * pack_width),
      kinds_((1 << solid_->box.dimension) + 2 * solid_->box.dimension),
      neighbours_(static_cast<std::size_t>(absent_) * kinds_, absent_),
      has_own_corners_(solid_->nodes.copies().empty()) {
  for (const IndexBox& block : blocks)
    firsts_.push_back(firsts_.back() + parts_.emplace_back(solid_->nodes.intersection(block)).size());
  std::array next{0, static_cast<int>(owned().size())};
  ghosted_.for_each(
      [&](const Index& node) { offsets_.push_back(next[blocks[rank].contains(node) ? 0 : 1]++); });
  const int corners = 1 << solid_->box.dimension;
  ghosted_.for_each([&](const Index& node) {
    const std::ptrdiff_t lane = offset(node) % pack_width;
    int* entries = &neighbours_[(offset(node) - lane) * kinds_ + lane];
    for (int kind = 0; kind < kinds_; ++kind, entries += pack_width)
      *entries =
          offset(kind < corners ? solid_->corner(node, kind) : solid_->neighbour(node, kinds_ - 1 - kind));
  });
}

std::array<std::vector<int>, 3> balanced_starts(const IndexSet& nodes, const Index& parts) {
  std::array<std::vector<int>, 3> starts;
  for (int axis = 0; axis < 3; ++axis) {
    const int end = nodes.bounds().end[axis];
    std::vector<std::ptrdiff_t> layers(end);
    if (parts[axis] > 1) nodes.for_each([&](const Index& node) { ++layers[node[axis]]; });
    std::ptrdiff_t before = 0;
    starts[axis] = {0};
    for (int layer = 1, part = 1; part < parts[axis]; ++layer) {
      before += layers[layer - 1];
      if (end - layer > parts[axis] - part &&
          (before + layers[layer] / 2) * parts[axis] < part * nodes.size())
        continue;
      starts[axis].push_back(layer);
      ++part;
    }
    starts[axis].push_back(end);
  }
  return starts;
}

std::ptrdiff_t largest_share(const IndexSet& nodes, const std::array<std::vector<int>, 3>& starts) {
  std::ptrdiff_t largest = 0;
  IndexBox{{}, triple([&](int axis) { return static_cast<int>(starts[axis].size()) - 1; })}.for_each(
      [&](const Index& part) {
        const IndexBox block{triple([&](int axis) { return starts[axis][part[axis]]; }),
                             triple([&](int axis) { return starts[axis][part[axis] + 1]; })};
        largest = std::max(largest, count_within(nodes, block.widened(1)));
      });
  return largest;
}

Index parts_from_options() {
  Index wanted{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto text = petsc::option_text(fmt::format("-da_processors_{}", "xyz"[axis]).c_str());
    if (!text || *text == "-1" || strcasestr(text->c_str(), "decide") != nullptr) continue;
    const char* end = text->data() + text->size();
    if (std::from_chars(text->data(), end, wanted[axis]).ptr != end || wanted[axis] < 1) wanted[axis] = -1;
  }
  return wanted;
}

Lattice::Lattice(MPI_Comm comm, const Box& box, const Index& wanted) : comm_(comm), box_(box) {
  const Index parts = choose_parts(box, petsc::size_of(comm), wanted, [&](const Index& counts) {
    double surface = 0;
    for (int axis = 0; axis < 3; ++axis) surface += (counts[axis] - 1.0) / box.all_nodes().end[axis];
    return surface;
  });
  for (int axis = 0; axis < 3; ++axis)
    for (long part = 0; part <= parts[axis]; ++part)
      starts_[axis].push_back(static_cast<int>(part * box.all_nodes().end[axis] / parts[axis]));
  place_rank();
}

Lattice::Lattice(MPI_Comm comm, std::shared_ptr<const SolidCells> solid, const Index& wanted)
    : comm_(comm), box_(solid->box) {
  const Index parts = choose_parts(box_, petsc::size_of(comm), wanted, [&](const Index& counts) {
    return static_cast<double>(largest_share(solid->nodes, balanced_starts(solid->nodes, counts)));
  });
  starts_ = balanced_starts(solid->nodes, parts);
  place_rank();
  list(std::move(solid));
}

void Lattice::place_rank() {
  part_ = all_parts().index_at(petsc::rank_of(comm_));
  locate();
}

void Lattice::list(std::shared_ptr<const SolidCells> solid) {
  std::vector<IndexBox> blocks;
  all_parts().for_each([&](const Index& part) { blocks.push_back(nodes_of(part)); });
  node_list_ = std::make_shared<const NodeList>(std::move(solid), blocks, all_parts().offset(part_));
}

std::optional<Lattice> Lattice::merged(std::shared_ptr<const SolidCells> solid) const {
  Lattice other = *this;
  other.box_ = solid->box;
  for (int axis = 0; axis < dimension(); ++axis) {
    auto& starts = other.starts_[axis];
    // The first line that is kept at or after each start, as in resampled().
    for (int& start : std::span(starts).subspan(1, starts.size() - 2))
      start = other.box_.cell_at(axis, box_.line(axis, start - 1) + box_.width(axis, start - 1) / 2) + 1;
    starts.back() = other.box_.cells[axis] + 1;
    if (std::adjacent_find(starts.begin(), starts.end()) != starts.end()) return std::nullopt;
  }
  other.locate();
  other.list(std::move(solid));
  return other;
}

Index Lattice::corner(const Index& cell, int number) const {
  return node_list_ ? node_list_->solid()->corner(cell, number) : corner_of(cell, number);
}

Index Lattice::neighbour(const Index& cell, int face) const {
  return node_list_ ? node_list_->solid()->neighbour(cell, face) : shifted(cell, face / 2, face % 2 * 2 - 1);
}

std::ptrdiff_t Lattice::node_count() const {
  return node_list_ ? node_list_->solid()->nodes.size() : box_.all_nodes().size();
}

std::optional<Lattice> Lattice::resampled(const Index& cells) const {
  Lattice other = *this;
  other.box_.cells = cells;
  for (int axis = 0; axis < dimension(); ++axis) {
    auto& starts = other.starts_[axis];
    // Rounding up keeps every transfer between the two lattices within one ghost layer.
    for (int& start : starts)
      start = static_cast<int>((long{start} * cells[axis] + box_.cells[axis] - 1) / box_.cells[axis]);
    starts.back() = cells[axis] + 1;
    if (std::adjacent_find(starts.begin(), starts.end()) != starts.end()) return std::nullopt;
  }
  other.locate();
  return other;
}

void Lattice::locate() {
  owned_ = nodes_of(part_);
  ghosted_ = owned_.widened(1).intersection(box_.all_nodes());
}

IndexBox Lattice::all_parts() const {
  IndexBox parts;
  for (int axis = 0; axis < 3; ++axis) parts.end[axis] = static_cast<int>(starts_[axis].size()) - 1;
  return parts;
}

IndexBox Lattice::nodes_of(const Index& part) const {
  IndexBox nodes;
  for (int axis = 0; axis < 3; ++axis) {
    nodes.begin[axis] = starts_[axis][part[axis]];
    nodes.end[axis] = starts_[axis][part[axis] + 1];
  }
  return nodes;
}

std::ptrdiff_t Lattice::offset_on(const Index& part, const Index& node) const {
  if (node_list_) return node_list_->owned_by(all_parts().offset(part)).offset(node);
  return nodes_of(part).widened(1).intersection(box_.all_nodes()).offset(node);
}

std::ptrdiff_t Lattice::global_number(const Index& node) const {
  Index part = part_;
  for (int axis = 0; axis < 3; ++axis) {
    while (node[axis] < starts_[axis][part[axis]]) --part[axis];
    while (node[axis] >= starts_[axis][part[axis] + 1]) ++part[axis];
  }
  if (node_list_) return node_list_->global_number(all_parts().offset(part), node);
  const IndexBox block = nodes_of(part);
  const IndexBox all = box_.all_nodes();
  const std::ptrdiff_t before =
      all.stride(2) * block.begin[2] +
      (all.stride(1) * block.begin[1] + std::ptrdiff_t{block.begin[0]} * block.extent(1)) * block.extent(2);
  return before + block.offset(node);
}

}  // namespace smaphase
