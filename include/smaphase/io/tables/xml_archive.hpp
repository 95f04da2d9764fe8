#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace smaphase {

/// An opening tag. Names are without their namespace prefixes.
struct XmlTag {
  std::string_view name;
  const char* const* attributes;

  /// Empty if the tag has no such attribute.
  std::string_view operator[](std::string_view attribute) const;
};

/// What to do with a stream of XML. Any member may be left empty.
struct XmlReader {
  std::function<void(const XmlTag&)> open;
  std::function<void(std::string_view name)> close;
  std::function<void(std::string_view piece)> text;
  std::function<bool()> has_enough;
};

/// False in a build without libzip and Expat, where an XmlArchive refuses every file.
bool reads_workbooks();

/// A zip archive of XML parts, which are unpacked as they are read and never held whole.
/// All faults throw InputError.
class XmlArchive {
 public:
  /// `bytes` must outlive the archive; `name` is for messages.
  XmlArchive(std::string_view bytes, std::string name);

  bool has(const std::string& part) const;
  void read(const std::string& part, const XmlReader& reader);
  [[noreturn]] void refuse_as_damaged(const std::string& reason) const;

 private:
  struct Zip;
  std::string name_;
  std::shared_ptr<Zip> zip_;
};

}  // namespace smaphase
