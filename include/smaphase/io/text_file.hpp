#pragma once

#include <optional>
#include <string>

namespace smaphase {

/// Why `path` is not a regular file that can be read; nothing if it is.
std::optional<std::string> why_unreadable(const std::string& path);

/// The contents of a file or a pipe. Throws InputError, before reading a file that is over the limit.
std::string read_bytes(const std::string& path, std::size_t limit);

/// UTF-8 with "\n" line ends, plain spaces and plain minus signs, from UTF-8, UTF-16, UTF-32 or
/// Windows-1252. Throws InputError for what is not text; `name` is for that message.
std::string decode_text(std::string bytes, const std::string& name);

}  // namespace smaphase
