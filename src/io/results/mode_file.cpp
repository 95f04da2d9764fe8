#include "smaphase/io/results/mode_file.hpp"

#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/field_series.hpp"

namespace smaphase {
namespace {

void replace_attribute(hid_t object, const char* name, const std::string& text) {
  hdf5::check(H5Adelete(object, name));
  hdf5::set_attribute(object, name, text);
}

}  // namespace

void write_modes(MPI_Comm comm, const std::filesystem::path& path, const Box& box, const Field& solid,
                 const std::string& options, Modes modes) {
  FieldSeries series(comm, path, box, modes.shapes.front(), options);
  series.create(solid, modes.shapes.size());
  for (auto& shape : modes.shapes) series.append(static_cast<double>(series.size() + 1), std::move(shape));
  series.close();

  // Only a complete file says that it holds modes.
  write_on_first_rank(comm, path, [&] {
    auto file = hdf5::open_to_write(MPI_COMM_SELF, path);
    replace_attribute(file, "format", "smaphase modes");
    hdf5::set_attribute(file, "analysis", modes.analysis);
    hdf5::set_attribute(file, "state_time", std::span<const double>(&modes.state_time, 1));
    replace_attribute(hdf5::open(file, "time"), "unit", "1");
    auto values = hdf5::create_array(file, modes.quantity, modes.extents);
    hdf5::set_attribute(values, "unit", modes.unit);
    hdf5::write_numbers(values, modes.values);
    values.close();
    file.close();
  });
}

}  // namespace smaphase
