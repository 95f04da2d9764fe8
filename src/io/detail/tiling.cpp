#include "smaphase/io/detail/tiling.hpp"

#include <algorithm>
#include <exception>
#include <numeric>

#include "smaphase/petsc/collective.hpp"

namespace smaphase::detail {
namespace {

void sort_without_repeats(std::vector<std::ptrdiff_t>& numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

Index corner_of_tile(Index at, const Index& shape) {
  for (int axis = 0; axis < 3; ++axis) at[axis] -= at[axis] % shape[axis];
  return at;
}

/// Calls visit(first, length, offset of the first) for the field's runs, cut where tiles meet.
template <class Visit>
void for_each_piece(const Field& field, const Index& shape, const Visit& visit) {
  for_each_run(field, field.block, [&](const Index& first, int length, std::ptrdiff_t offset) {
    for (int done = 0; done < length;) {
      const int piece = std::min(length - done, shape[0] - (first[0] + done) % shape[0]);
      visit(shifted(first, 0, done), piece, offset + done);
      done += piece;
    }
  });
}

/// Collective. All the ranks' values in turn, on the first rank.
template <class Value>
std::vector<Value> gathered(MPI_Comm comm, std::vector<Value> own) {
  if (petsc::size_of(comm) == 1) return own;
  const int bytes = static_cast<int>(own.size() * sizeof(Value));
  std::vector<int> counts(petsc::size_of(comm));
  MPI_Gather(&bytes, 1, MPI_INT, counts.data(), 1, MPI_INT, 0, comm);
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  std::vector<Value> all((starts.back() + counts.back()) / sizeof(Value));
  MPI_Gatherv(own.data(), bytes, MPI_BYTE, all.data(), counts.data(), starts.data(), MPI_BYTE, 0, comm);
  return all;
}

/// Smaller tiles would spend more on HDF5's index than they save. A thin axis is not split.
Index smallest_shape(const IndexBox& all, int dimension) {
  const int edge = dimension == 3 ? 4 : 8;
  Index shape{};
  for (int axis = 0; axis < 3; ++axis) shape[axis] = all.extent(axis) < 2 * edge ? all.extent(axis) : edge;
  return shape;
}

Tiling doubled(Tiling tiling, int axis) {
  tiling.shape[axis] = std::min(2 * tiling.shape[axis], tiling.all.extent(axis));
  for (auto& first : tiling.firsts)
    first = tiling.all.offset(corner_of_tile(tiling.all.index_at(first), tiling.shape));
  sort_without_repeats(tiling.firsts);
  return tiling;
}

/// Each tile costs a call to HDF5, so they grow for as long as that takes in little more void.
Tiling enlarged(Tiling tiling) {
  constexpr std::size_t largest_tile = 8192;
  const auto stored = [](const Tiling& tiles) { return tiles.firsts.size() * tiles.tile_size(); };
  const std::size_t most_stored = stored(tiling) + stored(tiling) / 4;
  while (2 * tiling.tile_size() <= largest_tile) {
    Tiling best = tiling;
    for (int axis = 0; axis < 3; ++axis)
      if (Tiling next = doubled(tiling, axis);
          next.firsts.size() < best.firsts.size() && stored(next) <= most_stored)
        best = std::move(next);
    if (best.shape == tiling.shape) break;
    tiling = std::move(best);
  }
  return tiling;
}

Tiling tiling_around(MPI_Comm comm, const Box& box, Centering centering, std::span<const Field> fields) {
  const IndexBox all = centering == Centering::node ? box.all_nodes() : box.all_cells();
  Tiling tiling{all, smallest_shape(all, box.dimension)};
  for (const Field& field : fields)
    if (field.centering == centering)
      std::ranges::copy(tiles_touched(all, tiling.shape, field).firsts, std::back_inserter(tiling.firsts));
  sort_without_repeats(tiling.firsts);
  tiling.firsts = petsc::broadcast(comm, gathered(comm, std::move(tiling.firsts)));
  sort_without_repeats(tiling.firsts);
  return enlarged(std::move(tiling));
}

/// A run of a field's indices within one tile.
struct Piece {
  std::size_t place;  ///< among the indices of all tiles in turn
  std::size_t length;
  std::size_t offset;  ///< in the field
};

std::vector<Piece> pieces_in_order(const Tiling& tiling, const Field& field) {
  std::vector<Piece> pieces;
  for_each_piece(field, tiling.shape, [&](const Index& first, std::size_t length, std::size_t offset) {
    const Index corner = corner_of_tile(first, tiling.shape);
    const auto found = std::ranges::lower_bound(tiling.firsts, tiling.all.offset(corner));
    if (found == tiling.firsts.end() || *found != tiling.all.offset(corner)) return;
    const Index within{first[0] - corner[0], first[1] - corner[1], first[2] - corner[2]};
    pieces.push_back(
        {(found - tiling.firsts.begin()) * tiling.tile_size() + IndexBox{{}, tiling.shape}.offset(within),
         length, offset});
  });
  std::ranges::sort(pieces, {}, &Piece::place);
  return pieces;
}

}  // namespace

IndexBox Tiling::tile(std::size_t number) const {
  const Index first = all.index_at(firsts[number]);
  return {first, {first[0] + shape[0], first[1] + shape[1], first[2] + shape[2]}};
}

std::vector<IndexBox> Tiling::tiles() const {
  std::vector<IndexBox> boxes(firsts.size());
  for (std::size_t number = 0; number < boxes.size(); ++number) boxes[number] = tile(number);
  return boxes;
}

Tiling tiles_touched(const IndexBox& all, const Index& shape, const Field& field) {
  Tiling tiling{all, shape};
  for_each_piece(field, shape, [&](const Index& first, int /*length*/, std::ptrdiff_t /*offset*/) {
    tiling.firsts.push_back(all.offset(corner_of_tile(first, shape)));
  });
  sort_without_repeats(tiling.firsts);
  return tiling;
}

bool lists_any(MPI_Comm comm, std::span<const Field> fields) {
  const bool lists = std::ranges::any_of(fields, [](const Field& field) { return field.listed != nullptr; });
  return petsc::reduced(comm, lists ? 1 : 0, MPI_MAX) != 0;
}

std::shared_ptr<const Tilings> tilings_around(MPI_Comm comm, const Box& box, std::span<const Field> fields) {
  if (!lists_any(comm, fields)) return nullptr;
  return std::make_shared<const Tilings>(Tilings{tiling_around(comm, box, Centering::cell, fields),
                                                 tiling_around(comm, box, Centering::node, fields)});
}

void gather_tiles(MPI_Comm comm, const Tiling& tiling, const Field& field, const TileVisitor& visit) {
  constexpr std::size_t values_at_once = 1 << 17;
  const std::size_t components = field.components;
  const std::size_t tile_values = tiling.tile_size() * components;
  const std::size_t tiles_at_once = 1 + values_at_once / tile_values;
  const auto pieces = pieces_in_order(tiling, field);
  auto next = pieces.begin();
  std::vector<double> tiles;
  std::exception_ptr failure;
  for (std::size_t begin = 0; begin < tiling.firsts.size(); begin += tiles_at_once) {
    const std::size_t end = std::min(begin + tiles_at_once, tiling.firsts.size());
    const auto first = next;
    std::vector<double> values;
    values.reserve((end - begin) * tile_values);
    for (; next != pieces.end() && next->place < end * tiling.tile_size(); ++next) {
      const auto run = std::span(field.values).subspan(next->offset * components, next->length * components);
      values.insert(values.end(), run.begin(), run.end());
    }
    const auto arrived = gathered(comm, std::vector(first, next));
    values = gathered(comm, std::move(values));
    if (petsc::rank_of(comm) != 0 || failure) continue;

    tiles.assign((end - begin) * tile_values, field.fill);
    for (const double* from = values.data(); const Piece& piece : arrived) {
      std::copy_n(from, piece.length * components, &tiles[piece.place * components - begin * tile_values]);
      from += piece.length * components;
    }
    try {
      for (std::size_t number = begin; number < end; ++number)
        visit(tiling.tile(number), std::span(tiles).subspan((number - begin) * tile_values, tile_values));
    } catch (const std::runtime_error&) {
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

std::shared_ptr<const IndexSet> union_of(std::span<const IndexBox> boxes, const IndexBox& bounds) {
  std::vector<std::pair<std::ptrdiff_t, int>> runs;
  for (const IndexBox& box : boxes)
    for_each_run({.block = bounds}, box, [&](const Index& /*first*/, int length, std::ptrdiff_t offset) {
      runs.emplace_back(offset, length);
    });
  std::ranges::sort(runs);
  auto indices = std::make_shared<IndexSet>(bounds);
  for (std::ptrdiff_t done = 0; const auto& [offset, length] : runs) {
    const auto begin = std::max(offset, done);
    if (begin >= offset + length) continue;
    done = offset + length;
    indices->append(bounds.index_at(begin), static_cast<int>(done - begin));
  }
  return indices;
}

void copy_shared_values(const Field& from, Field& to) {
  const std::ptrdiff_t components = from.components;
  for_each_run(from, to.block, [&](const Index& first, int length, std::ptrdiff_t offset) {
    const IndexBox run{first, {first[0] + length, first[1] + 1, first[2] + 1}};
    for_each_run(to, run, [&](const Index& at, int shared, std::ptrdiff_t place) {
      std::copy_n(&from.values[(offset + at[0] - first[0]) * components], shared * components,
                  &to.values[place * components]);
    });
  });
}

Field unlisted(Field field) {
  if (!field.listed) return field;
  Field whole{field.name,      field.unit,
              field.centering, field.components,
              field.block,     std::vector<double>(field.block.size() * field.components, field.fill)};
  copy_shared_values(field, whole);
  return whole;
}

}  // namespace smaphase::detail
