#pragma once

#include <hdf5.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "smaphase/core/unique_handle.hpp"

/// A thin layer over HDF5. Failures throw std::runtime_error on the rank that meets them.

namespace smaphase::hdf5 {

using Extents = std::vector<hsize_t>;

/// Call before MPI_Init. It stops HDF5 from tidying up at exit, where it crashes on a file that a full
/// disk kept it from closing.
void start();

/// Returns a result of HDF5 unless it is an error.
hid_t check(hid_t result);

inline herr_t release(hid_t* id) { return *id < 0 ? 0 : H5Idec_ref(std::exchange(*id, H5I_INVALID_HID)); }

/// Owns an identifier of any kind.
class Id : public smaphase::UniqueHandle<hid_t, H5I_INVALID_HID, release> {
 public:
  Id() = default;
  explicit Id(hid_t id) { *address() = check(id); }

  /// Unlike the destructor, reports a failure.
  void close() { check(release(address())); }
};

/// The HDF5 metadata format. Neither has an "open for writing" flag that a killed run would leave set.
enum class Metadata {
  plain,    ///< for files that are changed in place, where a torn write must not spoil a checksum
  checked,  ///< with checksums, so that damage is an error instead of a crash in HDF5
};

/// On this rank alone. The root group says what the file is and which program wrote it.
Id create_file(const std::filesystem::path& path, const std::string& format, int format_version,
               Metadata metadata);
/// Claims the disk space of all that a new file's arrays will hold, and closes it.
void reserve_and_close(Id file, const std::filesystem::path& path);
/// On this rank alone.
Id open_to_read(const std::filesystem::path& path);
/// Collective. Uses MPI-IO on more than one rank. If the file cannot be locked, which aborts some MPI
/// libraries, only the first rank opens it (others could read half-written data) and the rest get an invalid
/// Id. New objects get plain metadata.
Id open_to_write(MPI_Comm comm, const std::filesystem::path& path);

bool has(hid_t parent, const std::string& name);
Id open(hid_t parent, const std::string& name);
/// With an empty name the group is not linked into the file.
Id create_group(hid_t parent, const std::string& name);
/// The names in a group, sorted.
std::vector<std::string> members(hid_t group);

void set_attribute(hid_t object, const char* name, const std::string& text);
void set_attribute(hid_t object, const char* name, std::span<const int> values);
void set_attribute(hid_t object, const char* name, std::span<const double> values);
/// Empty if the attribute is absent, or is not a string of fixed length.
std::string text_attribute(hid_t object, const char* name);
/// 0 if the file has none.
int format_version(hid_t file);

/// Contiguous numbers whose place in the file is fixed at once, so that writing them changes nothing
/// else. With an empty name the array is not linked into the file. No extents give a scalar.
Id create_array(hid_t parent, const std::string& name, const Extents& extents,
                hid_t type = H5T_NATIVE_DOUBLE);
Extents extents_of(hid_t dataset);
void write_numbers(hid_t dataset, std::span<const double> values);
std::vector<double> read_numbers(hid_t dataset);

/// Any bytes, as one string. With an empty name it is not linked into the file.
Id create_text(hid_t parent, const std::string& name, const std::string& text);
bool is_text(hid_t dataset);
std::string read_text(hid_t dataset);

/// Where a contiguous dataset's values begin in the file, in bytes.
std::uint64_t offset_of(hid_t dataset);

/// Room for a text that is then written at offset_of(). From 4 GiB on, which no HDF5 string holds, it is an
/// array of single characters.
Id create_unwritten_text(hid_t parent, const std::string& name, std::uint64_t bytes);
/// The length of either kind of text; none for other datasets.
std::optional<std::uint64_t> text_size(hid_t dataset);
/// The POSIX file descriptor of a file from open_to_read().
int descriptor_of(hid_t file);
/// Whether the object's file was opened with MPI-IO.
bool uses_mpi_io(hid_t object);

}  // namespace smaphase::hdf5
