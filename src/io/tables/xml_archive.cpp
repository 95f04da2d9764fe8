#include "smaphase/io/tables/xml_archive.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <vector>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"

#ifdef SMAPHASE_WORKBOOKS
#include <expat.h>
#include <zip.h>
#endif

namespace smaphase {
namespace {

std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

}  // namespace

std::string_view XmlTag::operator[](std::string_view attribute) const {
  for (const auto* pair = attributes; *pair != nullptr; pair += 2)
    if (without_prefix(pair[0]) == attribute) return pair[1];
  return {};
}

void XmlArchive::refuse_as_damaged(const std::string& reason) const {
  throw InputError(fmt::format("{}: the workbook is damaged or cut short ({})", name_, reason));
}

#ifndef SMAPHASE_WORKBOOKS

bool reads_workbooks() { return false; }

XmlArchive::XmlArchive(std::string_view /*bytes*/, std::string name) : name_(std::move(name)) {
  throw InputError(name_ +
                   ": this smaphase was built without libzip and Expat, so it cannot read a workbook; "
                   "save the sheet as CSV, or install them and build again");
}

bool XmlArchive::has(const std::string& /*part*/) const { return false; }
void XmlArchive::read(const std::string& /*part*/, const XmlReader& /*reader*/) {}

#else

namespace {

// Sheets pack by a factor of 5 to 30, and a zip bomb by 1000.
constexpr std::uint64_t largest_part = std::uint64_t{512} << 20;
constexpr std::uint64_t small_part = std::uint64_t{16} << 20;
constexpr std::uint64_t tightest_packing = 100;
constexpr std::int64_t most_parts = 100'000;

std::uint64_t limit_for(std::uint64_t packed) {
  return std::min(largest_part, small_part + tightest_packing * packed);
}

/// Hands Expat's events to a reader, and keeps exceptions from passing through C.
class XmlStream {
 public:
  explicit XmlStream(const XmlReader& reader) : reader_(reader) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), open, close);
    XML_SetCharacterDataHandler(parser_.get(), text);
    // Entities could expand without bound, and no spreadsheet declares any.
    XML_SetStartDoctypeDeclHandler(parser_.get(), [](void* self, const char*, const char*, const char*, int) {
      guarded(self, [](XmlStream& stream) { stream.stop("a document type"); });
    });
  }

  /// Returns the fault in the XML, or null. An empty piece is the end.
  const char* feed(std::string_view piece) {
    constexpr std::size_t longest_tag = 1 << 22;
    bytes_in_tag_ += piece.size();
    if (bytes_in_tag_ > longest_tag) return "an endless tag";
    const auto status = XML_Parse(parser_.get(), piece.data(), static_cast<int>(piece.size()), piece.empty());
    if (thrown_) std::rethrow_exception(thrown_);
    return fault_ != nullptr || status == XML_STATUS_OK ? fault_
                                                        : XML_ErrorString(XML_GetErrorCode(parser_.get()));
  }

 private:
  void stop(const char* fault) {
    fault_ = fault;
    XML_StopParser(parser_.get(), XML_FALSE);
  }

  template <class Work>
  static void guarded(void* self, Work work) {
    auto& stream = *static_cast<XmlStream*>(self);
    if (stream.fault_ != nullptr) return;
    stream.bytes_in_tag_ = 0;
    try {
      work(stream);
    } catch (...) {
      stream.thrown_ = std::current_exception();
      stream.stop("");
    }
  }

  static void open(void* self, const char* name, const char** attributes) {
    guarded(self, [&](XmlStream& stream) {
      constexpr int deepest = 100;
      if (++stream.depth_ > deepest) return stream.stop("endless nesting");
      if (stream.reader_.open) stream.reader_.open({without_prefix(name), attributes});
    });
  }

  static void close(void* self, const char* name) {
    guarded(self, [&](XmlStream& stream) {
      --stream.depth_;
      if (stream.reader_.close) stream.reader_.close(without_prefix(name));
    });
  }

  static void text(void* self, const char* piece, int length) {
    guarded(self, [&](XmlStream& stream) {
      if (stream.reader_.text) stream.reader_.text({piece, static_cast<std::size_t>(length)});
    });
  }

  const XmlReader& reader_;
  std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser_{XML_ParserCreate(nullptr),
                                                                       XML_ParserFree};
  std::exception_ptr thrown_;
  const char* fault_ = nullptr;
  std::size_t bytes_in_tag_ = 0;
  int depth_ = 0;
};

}  // namespace

struct XmlArchive::Zip {
  std::unique_ptr<zip_t, decltype(&zip_discard)> archive{nullptr, zip_discard};
  std::uint64_t packed = 0;
  std::uint64_t unpacked = 0;
};

bool reads_workbooks() { return true; }

XmlArchive::XmlArchive(std::string_view bytes, std::string name)
    : name_(std::move(name)), zip_(std::make_shared<Zip>()) {
  zip_->packed = bytes.size();
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  if (source == nullptr) throw std::bad_alloc();
  zip_->archive.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
  if (!zip_->archive) {
    zip_source_free(source);
    refuse_as_damaged("its list of contents cannot be read");
  }
  if (zip_get_num_entries(zip_->archive.get(), 0) > most_parts)
    throw InputError(fmt::format("{}: the workbook is too large: it has over {} parts", name_, most_parts));
}

bool XmlArchive::has(const std::string& part) const {
  return zip_name_locate(zip_->archive.get(), part.c_str(), ZIP_FL_NOCASE) >= 0;
}

void XmlArchive::read(const std::string& part, const XmlReader& reader) {
  const auto refuse = [&](const char* reason) { refuse_as_damaged(excerpt(part) + ": " + reason); };
  zip_t* archive = zip_->archive.get();
  zip_stat_t stated;
  if (zip_stat(archive, part.c_str(), ZIP_FL_NOCASE, &stated) != 0) refuse("missing");
  if (stated.encryption_method != ZIP_EM_NONE)
    throw InputError(name_ + ": the workbook is encrypted; save it without a password");
  if (const auto limit = limit_for(std::min(stated.comp_size, zip_->packed)); stated.size > limit)
    throw InputError(fmt::format(
        "{}: the workbook is too large: {} unpacks to {} MiB, and the limit for its packed size is {} MiB",
        name_, excerpt(part), stated.size >> 20, limit >> 20));
  const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(zip_fopen_index(archive, stated.index, 0),
                                                                zip_fclose);
  if (!file) refuse(zip_strerror(archive));

  XmlStream stream(reader);
  std::vector<char> buffer(1 << 16);
  for (std::uint64_t left = stated.size; !reader.has_enough || !reader.has_enough();) {
    const auto count = zip_fread(file.get(), buffer.data(), buffer.size());
    if (count < 0) refuse(zip_file_strerror(file.get()));
    const auto size = static_cast<std::size_t>(count);
    if (size > left || (size == 0 && left > 0)) refuse("not of its stated size");
    left -= size;
    zip_->unpacked += size;
    // Parts may overlap in the archive, and sheets may share one.
    if (const auto limit = 3 * limit_for(zip_->packed); zip_->unpacked > limit)
      throw InputError(
          fmt::format("{}: the workbook is too large: its parts unpack to over {} MiB", name_, limit >> 20));
    if (const char* fault = stream.feed({buffer.data(), size})) refuse(fault);
    if (size == 0) return;
  }
}

#endif

}  // namespace smaphase
