#include "smaphase/discretization/grid/node_list.hpp"

#include "smaphase/discretization/cut_cells/solid_cells.hpp"

namespace smaphase {
namespace {

std::ptrdiff_t count_within(const IndexSet& set, const IndexBox& box) {
  std::ptrdiff_t count = 0;
  set.for_each_run(box,
                   [&](const Index& /*first*/, int length, std::ptrdiff_t /*offset*/) { count += length; });
  return count;
}

}  // namespace

NodeList::NodeList(std::shared_ptr<const SolidCells> solid, const std::vector<IndexBox>& blocks,
                   std::size_t rank)
    : solid_(std::move(solid)),
      firsts_{0},
      rank_(rank),
      ghosted_(solid_->nodes.intersection(blocks[rank].widened(1))),
      absent_(static_cast<int>(ghosted_.size() + pack_width - 1) / pack_width * pack_width),
      kinds_((1 << solid_->box.dimension) + solid_->box.dimension),
      neighbours_(static_cast<std::size_t>(absent_) * kinds_, absent_) {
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
      *entries = offset(kind < corners ? corner_of(node, kind) : shifted(node, kinds_ - 1 - kind, -1));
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

}  // namespace smaphase
