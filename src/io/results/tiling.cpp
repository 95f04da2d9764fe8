#include "smaphase/io/results/tiling.hpp"

#include <algorithm>
#include <exception>
#include <numeric>

#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

void sort_without_repeats(std::vector<std::ptrdiff_t>& numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

Index corner_of_tile(Index at, const Index& shape) {
  for (int axis = 0; axis < 3; ++axis) at[axis] -= at[axis] % shape[axis];
  return at;
}

bool has_same_indices(const Field& one, const Field& other) {
  bool is_same = one.size() == other.size();
  for_each_run(one, one.block, [&](const Index& first, int length, std::ptrdiff_t offset) {
    is_same = is_same && other.block.contains(first) && other.offset(first) == offset &&
              other.offset(shifted(first, 0, length - 1)) == offset + length - 1;
  });
  return is_same;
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

/// `edge` is a multiple of the present one, or the whole axis.
Tiling with_edge(Tiling tiling, int axis, int edge) {
  tiling.shape[axis] = edge;
  for (auto& first : tiling.firsts)
    first = tiling.all.offset(corner_of_tile(tiling.all.index_at(first), tiling.shape));
  sort_without_repeats(tiling.firsts);
  return tiling;
}

/// Grows the tiles while that lowers the cost: small ones store less void, but each has an HDF5 overhead.
Tiling enlarged(Tiling tiling) {
  constexpr std::size_t largest_tile = 8192;
  constexpr std::size_t indices_worth_a_tile = 16;
  const auto cost = [](const Tiling& tiles) {
    return tiles.firsts.size() * (tiles.tile_size() + indices_worth_a_tile);
  };
  for (Index before{}; before != tiling.shape;) {
    before = tiling.shape;
    const Tiling smaller = tiling;
    for (int axis = 0; axis < 3; ++axis) {
      const int extent = tiling.all.extent(axis);
      for (const int edge : {2 * before[axis], extent}) {
        if (edge > extent || edge > 4 * before[axis] ||
            smaller.tile_size() / before[axis] * edge > largest_tile)
          continue;
        if (Tiling next = with_edge(smaller, axis, edge); cost(next) < cost(tiling)) tiling = std::move(next);
      }
    }
  }
  return tiling;
}

Tiling tiling_around(MPI_Comm comm, const Box& box, Centering centering, std::span<const Field> fields) {
  const IndexBox all = centering == Centering::node ? box.all_nodes() : box.all_cells();
  Tiling tiling{all};
  for (int axis = 0; axis < 3; ++axis) tiling.shape[axis] = std::min(2, all.extent(axis));
  const Field* last = nullptr;
  for (const Field& field : fields) {
    if (field.centering != centering || (last != nullptr && has_same_indices(field, *last))) continue;
    std::ranges::copy(tiles_touched(all, tiling.shape, field).firsts, std::back_inserter(tiling.firsts));
    last = &field;
  }
  tiling.firsts = gathered(comm, std::move(tiling.firsts));
  sort_without_repeats(tiling.firsts);
  return broadcast(comm, enlarged(std::move(tiling)));
}

/// A run of a field's values within one tile.
struct Piece {
  std::ptrdiff_t place;  ///< among the values of several tiles in turn
  std::ptrdiff_t length;
};

void write_chunk(hid_t dataset, const Box& box, const IndexBox& tile, const void* data, std::size_t bytes) {
  std::array<hsize_t, 4> start{};
  std::copy_n(tile.begin.rend() - box.dimension, box.dimension, start.begin());
  hdf5::check(H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, start.data(), bytes, data));
}

/// Collective. The first rank visits the tiles in turn, and holds only a few at a time. What the visitor
/// throws is thrown there once the other ranks are done.
void gather_tiles(MPI_Comm comm, const Tiling& tiling, const Field& field, const TileVisitor& visit) {
  constexpr std::size_t values_at_once = 1 << 17;
  const std::ptrdiff_t components = field.components;
  const std::size_t tile_values = tiling.tile_size() * components;
  const std::size_t tiles_at_once = 1 + values_at_once / tile_values;
  std::vector<Piece> pieces;
  std::vector<double> values;
  std::vector<double> tiles;
  std::exception_ptr failure;
  for (std::size_t begin = 0; begin < tiling.firsts.size(); begin += tiles_at_once) {
    const std::size_t end = std::min(begin + tiles_at_once, tiling.firsts.size());
    pieces.clear();
    values.clear();
    for (std::size_t number = begin; number < end; ++number) {
      const IndexBox tile = tiling.tile(number);
      const auto start = static_cast<std::ptrdiff_t>((number - begin) * tile_values);
      for_each_run(field, tile, [&](const Index& first, int length, std::ptrdiff_t offset) {
        pieces.push_back({start + tile.offset(first) * components, length * components});
        const double* run = &field.values[offset * components];
        values.insert(values.end(), run, run + length * components);
      });
    }
    pieces = gathered(comm, std::move(pieces));
    values = gathered(comm, std::move(values));
    if (petsc::rank_of(comm) != 0 || failure) continue;

    tiles.assign((end - begin) * tile_values, field.fill);
    for (const double* from = values.data(); const Piece& piece : pieces) {
      std::copy_n(from, piece.length, &tiles[piece.place]);
      from += piece.length;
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
  for_each_run(field, field.block, [&](const Index& first, int length, std::ptrdiff_t /*offset*/) {
    for (Index corner = corner_of_tile(first, shape); corner[0] < first[0] + length; corner[0] += shape[0])
      tiling.firsts.push_back(all.offset(corner));
  });
  sort_without_repeats(tiling.firsts);
  return tiling;
}

Tiling broadcast(MPI_Comm comm, Tiling tiling) {
  return {petsc::broadcast(comm, tiling.all), petsc::broadcast(comm, tiling.shape),
          petsc::broadcast(comm, std::move(tiling.firsts))};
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

hdf5::Id create_tiled_array(hid_t parent, const Box& box, const Tiling& tiling, const Field& field,
                            hid_t type) {
  const auto extents = array_extents(box, field);
  const int rank = static_cast<int>(extents.size());
  auto chunk = extents;
  std::copy_n(tiling.shape.rend() - box.dimension, box.dimension, chunk.begin());
  const hdf5::Id creation(H5Pcreate(H5P_DATASET_CREATE));
  hdf5::check(H5Pset_chunk(creation, rank, chunk.data()));
  hdf5::check(H5Pset_fill_value(creation, H5T_NATIVE_DOUBLE, &field.fill));
  hdf5::check(H5Pset_obj_track_times(creation, false));
  // With fixed extents, HDF5's newer formats would index the chunks in a table as large as the box.
  auto limits = extents;
  std::fill_n(limits.begin(), box.dimension, H5S_UNLIMITED);
  const hdf5::Id space(H5Screate_simple(rank, extents.data(), limits.data()));
  hdf5::Id dataset(H5Dcreate2(parent, field.name.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
  hdf5::set_attribute(dataset, "unit", field.unit.empty() ? "1" : field.unit);
  return dataset;
}

void allocate_tiles(hid_t dataset, const Box& box, const Tiling& tiling, const Field& field) {
  const std::vector<double> values(tiling.tile_size() * field.components, field.fill);
  for (const IndexBox& tile : tiling.tiles())
    write_chunk(dataset, box, tile, values.data(), values.size() * sizeof(double));
}

void write_tiles(MPI_Comm comm, hid_t parent, const std::string& path, const Box& box, const Tiling& tiling,
                 const Field& field, const TileVisitor& observe) {
  hdf5::Id dataset;
  hdf5::Id type;
  std::size_t value_bytes = 0;
  bool holds_doubles = true;
  std::vector<double> converted;
  gather_tiles(comm, tiling, field, [&](const IndexBox& tile, std::span<const double> values) {
    if (value_bytes == 0) {  // opened here, since the other ranks must not be left waiting if that fails
      dataset = hdf5::open(parent, path);
      type = hdf5::Id(H5Dget_type(dataset));
      value_bytes = H5Tget_size(type);
      holds_doubles = hdf5::check(H5Tequal(type, H5T_NATIVE_DOUBLE)) > 0;
    }
    if (observe) observe(tile, values);
    if (!holds_doubles) {
      converted.assign(values.begin(), values.end());
      hdf5::check(
          H5Tconvert(H5T_NATIVE_DOUBLE, type, converted.size(), converted.data(), nullptr, H5P_DEFAULT));
      values = converted;
    }
    write_chunk(dataset, box, tile, values.data(), values.size() * value_bytes);
  });
  dataset.close();
}

double fill_of(hid_t dataset) {
  double fill = 0;
  hdf5::check(H5Pget_fill_value(hdf5::Id(H5Dget_create_plist(dataset)), H5T_NATIVE_DOUBLE, &fill));
  return fill;
}

}  // namespace smaphase
