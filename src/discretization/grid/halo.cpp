#include "smaphase/discretization/grid/halo.hpp"

#include <map>

namespace smaphase {
namespace {

/// The MPI datatype of `count` contiguous doubles, cached.
MPI_Datatype unit_of(int count) {
  static std::map<int, MPI_Datatype> units{{1, MPI_DOUBLE}};
  const auto [entry, is_new] = units.try_emplace(count);
  if (is_new) {
    petsc::check(MPI_Type_contiguous(count, MPI_DOUBLE, &entry->second));
    petsc::check(MPI_Type_commit(&entry->second));
  }
  return entry->second;
}

/// Calls visit(value in a plane, its place in the message).
template <class Visit>
void for_each_sent(Planes& planes, int count, const std::vector<int>& offsets, std::vector<double>& message,
                   const Visit& visit) {
  message.resize(offsets.size() * count);
  for (int plane = 0; plane < count; ++plane)
    for (double *values = planes[plane], *place = message.data() + plane; const int at : offsets)
      visit(values[at], *std::exchange(place, place + count));
}

constexpr auto send_value = [](double value, double& sent) { sent = value; };
constexpr auto take_value = [](double& value, double received) { value = received; };

}  // namespace

Halo::Round Halo::round_of(const Lattice& lattice,
                           const std::function<std::optional<Index>(const Index&)>& source) {
  Round round;
  std::vector<PetscSFNode> remote;
  lattice.for_each(lattice.ghosted(), [&](const Index& node) {
    const auto part = lattice.owned().contains(node) ? std::nullopt : source(node);
    if (!part) return;
    round.ghosts.push_back(static_cast<int>(lattice.offset(node)));
    remote.push_back({static_cast<int>(lattice.all_parts().offset(*part)),
                      static_cast<PetscInt>(lattice.offset_on(*part, node))});
  });
  petsc::Handle<PetscSF, PetscSFDestroy> of_planes;
  const auto stored = static_cast<PetscInt>(lattice.stored_count());
  petsc::check(PetscSFCreate(lattice.comm(), of_planes.out()));
  petsc::check(PetscSFSetGraph(of_planes, stored, static_cast<PetscInt>(remote.size()), nullptr,
                               PETSC_COPY_VALUES, remote.data(), PETSC_COPY_VALUES));

  // The multi-SF has a root for each leaf, so it numbers only shared nodes and all planes fit one message.
  const PetscInt* degrees = nullptr;
  petsc::check(PetscSFComputeDegreeBegin(of_planes, &degrees));
  petsc::check(PetscSFComputeDegreeEnd(of_planes, &degrees));
  for (int at = 0; at < stored; ++at) round.shared.insert(round.shared.end(), degrees[at], at);
  petsc::check(PetscSFGetMultiSF(of_planes, round.forest.out()));
  petsc::check(PetscObjectReference(round.forest.object()));
  return round;
}

Halo::Halo(const Lattice& lattice, const Sides& sides) {
  const Index parts = lattice.all_parts().end;
  const auto split_axes = std::ranges::count_if(parts, [](int count) { return count > 1; });
  // Where a ghost lies along an axis: -1 below the owned nodes, 1 above, and 0 among them.
  const auto side_of = [&](const Index& node, int axis) {
    return node[axis] < lattice.owned().begin[axis] ? -1 : node[axis] < lattice.owned().end[axis] ? 0 : 1;
  };
  const auto is_wanted = [&](const Index& node, int axis) {
    return side_of(node, axis) == 0 || sides[axis][side_of(node, axis) > 0 ? 1 : 0];
  };
  const auto from_owners = [&](int most_axes) {
    return round_of(lattice, [&](const Index& node) -> std::optional<Index> {
      const Index away = triple([&](int axis) { return side_of(node, axis); });
      if (3 - std::ranges::count(away, 0) > most_axes || !is_wanted(node, 0) || !is_wanted(node, 1) ||
          !is_wanted(node, 2))
        return std::nullopt;
      return triple([&](int axis) { return lattice.part()[axis] + away[axis]; });
    });
  };

  if (split_axes > 1) star_rounds_.push_back(from_owners(1));
  if (split_axes > 0 && lattice.node_list() != nullptr) box_rounds_.push_back(from_owners(3));
  for (int axis = 0; axis < 3 && lattice.node_list() == nullptr; ++axis)
    if (parts[axis] > 1)
      box_rounds_.push_back(round_of(lattice, [&](const Index& node) -> std::optional<Index> {
        for (int later = axis + 1; later < 3; ++later)
          if (side_of(node, later) != 0) return std::nullopt;
        if (side_of(node, axis) == 0 || !is_wanted(node, axis)) return std::nullopt;
        return shifted(lattice.part(), axis, side_of(node, axis));
      }));
  sort_packs(lattice);
}

void Halo::sort_packs(const Lattice& lattice) {
  std::vector<bool> is_shared(lattice.stored_count() / pack_width + 1);
  for (const Round& round : box_rounds_)
    for (const int at : round.shared) is_shared[at / pack_width] = true;
  // Limit the length of a stretch, so that the inner work can be divided among the rounds of messages.
  constexpr std::ptrdiff_t longest = 4096;
  for_each_pack(lattice, [&](std::ptrdiff_t at) {
    auto& stretches = is_shared[at / pack_width] ? bordering_ : inner_;
    if (stretches.empty() || stretches.back().end != at || at - stretches.back().begin >= longest)
      stretches.push_back({at, at});
    stretches.back().end += pack_width;
  });
}

void Halo::exchange(Planes& planes, int count, Stencil stencil, const PackWork* meanwhile) const {
  const auto& rounds = stencil == Stencil::star && !star_rounds_.empty() ? star_rounds_ : box_rounds_;
  auto stretch = inner_.begin();
  const auto work_up_to = [&](std::ptrdiff_t end) {
    for (; meanwhile != nullptr && stretch != inner_.begin() + end; ++stretch)
      (*meanwhile)(stretch->begin, stretch->end);
  };
  for (std::ptrdiff_t turn = 0; turn < std::ssize(rounds) && count > 0; ++turn) {
    const auto& [forest, shared, ghosts, sent, received] = rounds[turn];
    for_each_sent(planes, count, shared, sent, send_value);
    received.resize(ghosts.size() * count);
    petsc::check(PetscSFBcastBegin(forest, unit_of(count), sent.data(), received.data(), MPI_REPLACE));
    work_up_to(std::ssize(inner_) * (turn + 1) / std::ssize(rounds));
    petsc::check(PetscSFBcastEnd(forest, unit_of(count), sent.data(), received.data(), MPI_REPLACE));
    // Unpack earlier rounds again, as the overlapped work may have overwritten their ghosts.
    for (auto done = meanwhile != nullptr ? 0 : turn; done <= turn; ++done)
      for_each_sent(planes, count, rounds[done].ghosts, rounds[done].ghost_values, take_value);
  }
  work_up_to(std::ssize(inner_));
}

void Halo::update(Planes& planes, int count, Stencil stencil) const {
  exchange(planes, count, stencil, nullptr);
}

void Halo::fill_and_update(Planes& planes, int count, const PackWork& fill, Stencil stencil) const {
  for (const auto& [begin, end] : bordering_) fill(begin, end);
  exchange(planes, count, stencil, &fill);
}

void Halo::accumulate(Planes& planes) const {
  const int count = planes.count();
  for (auto round = box_rounds_.rbegin(); round != box_rounds_.rend(); ++round) {
    const auto& [forest, shared, ghosts, received, sent] = *round;
    for_each_sent(planes, count, ghosts, sent, send_value);
    received.resize(shared.size() * count);
    petsc::check(PetscSFReduceBegin(forest, unit_of(count), sent.data(), received.data(), MPI_REPLACE));
    petsc::check(PetscSFReduceEnd(forest, unit_of(count), sent.data(), received.data(), MPI_REPLACE));
    for_each_sent(planes, count, shared, received, [](double& sum, double value) { sum += value; });
  }
}

}  // namespace smaphase
