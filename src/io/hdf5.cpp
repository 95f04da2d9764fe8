#include "smaphase/io/hdf5.hpp"

#include <fcntl.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <stdexcept>

#include "smaphase/core/version.hpp"
#include "smaphase/io/files.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase::hdf5 {
namespace {

/// The innermost entry of HDF5's error stack, cut down to the system's own words where it has them.
std::string last_error() {
  std::string cause = "HDF5 failed";
  const auto keep_first = [](unsigned depth, const H5E_error2_t* error, void* result) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(result) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &cause);
  constexpr std::string_view marker = "errno = ";
  const auto at = cause.rfind(marker);
  if (at == std::string::npos) return cause;
  return std::strerror(static_cast<int>(std::strtol(cause.c_str() + at + marker.size(), nullptr, 10)));
}

Id file_access() {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  Id access(H5Pcreate(H5P_FILE_ACCESS));
  // HDF5's lock would keep readers out while a run writes; the output folder has a lock of its own.
  check(H5Pset_file_locking(access, false, true));
  // HDF5 2 would choose checked metadata by default.
  check(H5Pset_libver_bounds(access, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST));
  // Values go straight to the file, and no unused gaps lie between its parts.
  check(H5Pset_sieve_buf_size(access, 0));
  check(H5Pset_meta_block_size(access, 0));
  check(H5Pset_small_data_block_size(access, 0));
  return access;
}

Id space_of(const Extents& extents) {
  return Id(extents.empty() ? H5Screate(H5S_SCALAR)
                            : H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
}

/// One byte longer than the text, since HDF5 has no empty string.
Id text_type(std::size_t bytes) {
  Id type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type, bytes + 1));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

bool is_fixed_string(hid_t type) { return H5Tget_class(type) == H5T_STRING && H5Tis_variable_str(type) == 0; }
bool is_single(const Id& space) { return H5Sget_simple_extent_npoints(space) == 1; }

void write_attribute(hid_t object, const char* name, hid_t type, const Extents& extents, const void* data) {
  const Id attribute(H5Acreate2(object, name, type, space_of(extents), H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, type, data));
}

/// Made once and kept to the end, since a field file has hundreds of datasets.
hid_t dataset_creation() {
  static const hid_t properties = [] {
    const hid_t creation = check(H5Pcreate(H5P_DATASET_CREATE));
    check(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
    check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
    check(H5Pset_obj_track_times(creation, false));
    return creation;
  }();
  return properties;
}

Id create_dataset(hid_t parent, const std::string& name, hid_t type, const Extents& extents) {
  const hid_t creation = dataset_creation();
  const Id space = space_of(extents);
  return Id(name.empty() ? H5Dcreate_anon(parent, type, space, creation, H5P_DEFAULT)
                         : H5Dcreate2(parent, name.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
}

}  // namespace

void start() {
  H5dont_atexit();
  check(H5open());
}

hid_t check(hid_t result) {
  if (result < 0) throw std::runtime_error(last_error());
  return result;
}

Id create_file(const std::filesystem::path& path, const std::string& format, int format_version,
               Metadata metadata) {
  const Id creation(H5Pcreate(H5P_FILE_CREATE));
  const Id access = file_access();
  if (metadata == Metadata::checked) {
    check(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  } else {
    // Keeps all the root's links in its header, in the file's first page, so that changing them is one write.
    check(H5Pset_link_creation_order(creation, H5P_CRT_ORDER_TRACKED));
    check(H5Pset_est_link_info(creation, 8, 200));
  }
  Id file(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, access));
  set_attribute(file, "format", format);
  write_attribute(file, "format_version", H5T_NATIVE_INT, {}, &format_version);
  set_attribute(file, "program_version", std::string(program_version()));
  set_attribute(file, "program_commit", std::string(commit()));
  return file;
}

void reserve_and_close(Id file, const std::filesystem::path& path) {
  hsize_t bytes = 0;
  check(H5Fget_filesize(file, &bytes));
  OpenFile(path, O_WRONLY).reserve(0, bytes);
  file.close();
}

Id open_to_read(const std::filesystem::path& path) {
  const Id access = file_access();
  check(H5Pset_fapl_sec2(access));
  check(H5Pset_sieve_buf_size(access, std::size_t{64} << 10));
  return Id(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
}

Id open_to_write(MPI_Comm comm, const std::filesystem::path& path) {
  const Id access = file_access();
  if (petsc::size_of(comm) > 1 && petsc::reduced(comm, smaphase::can_be_locked(path) ? 1 : 0, MPI_MIN) > 0) {
    check(H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL));
    check(H5Pset_all_coll_metadata_ops(access, true));
  } else if (petsc::rank_of(comm) != 0) {
    return {};
  }
  return Id(H5Fopen(path.c_str(), H5F_ACC_RDWR, access));
}

bool has(hid_t parent, const std::string& name) {
  return check(H5Lexists(parent, name.c_str(), H5P_DEFAULT)) > 0;
}

Id open(hid_t parent, const std::string& name) { return Id(H5Oopen(parent, name.c_str(), H5P_DEFAULT)); }

Id create_group(hid_t parent, const std::string& name) {
  const Id creation(H5Pcreate(H5P_GROUP_CREATE));
  check(H5Pset_obj_track_times(creation, false));
  return Id(name.empty() ? H5Gcreate_anon(parent, creation, H5P_DEFAULT)
                         : H5Gcreate2(parent, name.c_str(), H5P_DEFAULT, creation, H5P_DEFAULT));
}

std::vector<std::string> members(hid_t group) {
  std::vector<std::string> names;
  const auto collect = [](hid_t /*group*/, const char* name, const H5L_info_t* /*link*/, void* result) {
    static_cast<std::vector<std::string>*>(result)->emplace_back(name);
    return herr_t{0};
  };
  // HDF5 1.10 crashes if it is asked to sort a large group that turns out to be damaged.
  check(H5Literate(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, collect, &names));
  std::ranges::sort(names);
  return names;
}

void set_attribute(hid_t object, const char* name, const std::string& text) {
  write_attribute(object, name, text_type(text.size()), {}, text.c_str());
}

void set_attribute(hid_t object, const char* name, std::span<const int> values) {
  write_attribute(object, name, H5T_NATIVE_INT, {values.size()}, values.data());
}

void set_attribute(hid_t object, const char* name, std::span<const double> values) {
  write_attribute(object, name, H5T_NATIVE_DOUBLE, {values.size()}, values.data());
}

std::string text_attribute(hid_t object, const char* name) {
  if (check(H5Aexists(object, name)) == 0) return {};
  const Id attribute(H5Aopen(object, name, H5P_DEFAULT));
  const Id type(H5Aget_type(attribute));
  if (!is_fixed_string(type) || !is_single(Id(H5Aget_space(attribute)))) return {};
  std::string text(H5Tget_size(type), '\0');
  check(H5Aread(attribute, type, text.data()));
  return text.substr(0, text.find('\0'));
}

int format_version(hid_t file) {
  if (check(H5Aexists(file, "format_version")) == 0) return 0;
  const Id attribute(H5Aopen(file, "format_version", H5P_DEFAULT));
  int version = 0;
  if (is_single(Id(H5Aget_space(attribute)))) check(H5Aread(attribute, H5T_NATIVE_INT, &version));
  return version;
}

Id create_array(hid_t parent, const std::string& name, const Extents& extents, hid_t type) {
  return create_dataset(parent, name, type, extents);
}

Extents extents_of(hid_t dataset) {
  const Id space(H5Dget_space(dataset));
  Extents extents(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  return extents;
}

void write_numbers(hid_t dataset, std::span<const double> values) {
  if (!values.empty())
    check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
}

std::vector<double> read_numbers(hid_t dataset) {
  std::vector<double> values(check(H5Sget_simple_extent_npoints(Id(H5Dget_space(dataset)))));
  if (!values.empty())
    check(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
  return values;
}

Id create_text(hid_t parent, const std::string& name, const std::string& text) {
  const Id type = text_type(text.size());
  Id dataset = create_dataset(parent, name, type, {});
  check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.c_str()));
  return dataset;
}

bool is_text(hid_t dataset) {
  return is_fixed_string(Id(H5Dget_type(dataset))) && is_single(Id(H5Dget_space(dataset)));
}

std::string read_text(hid_t dataset) {
  if (!is_text(dataset)) throw std::runtime_error("a text is not stored as one");
  const Id type(H5Dget_type(dataset));
  std::string text(H5Tget_size(type), '\0');
  check(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()));
  if (text.ends_with('\0')) text.pop_back();
  return text;
}

std::uint64_t offset_of(hid_t dataset) {
  const haddr_t offset = H5Dget_offset(dataset);
  if (offset == HADDR_UNDEF) throw std::runtime_error("a dataset is not contiguous");
  return offset;
}

Id create_unwritten_text(hid_t parent, const std::string& name, std::uint64_t bytes) {
  if (bytes < std::numeric_limits<std::uint32_t>::max())
    return create_dataset(parent, name, text_type(bytes), {});
  return create_dataset(parent, name, text_type(0), {bytes + 1});
}

std::optional<std::uint64_t> text_size(hid_t dataset) {
  const Id type(H5Dget_type(dataset));
  const hssize_t strings = H5Sget_simple_extent_npoints(Id(H5Dget_space(dataset)));
  if (!is_fixed_string(type) || strings < 1) return std::nullopt;
  return H5Tget_size(type) * strings - 1;
}

int descriptor_of(hid_t file) {
  void* handle = nullptr;
  check(H5Fget_vfd_handle(file, H5P_DEFAULT, &handle));
  return *static_cast<int*>(handle);
}

bool uses_mpi_io(hid_t object) {
  const Id file(H5Iget_file_id(object));
  return H5Pget_driver(Id(H5Fget_access_plist(file))) == H5FD_MPIO;
}

}  // namespace smaphase::hdf5
