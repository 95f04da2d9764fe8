#include <fmt/format.h>
#include <netpbm/pam.h>
#include <png.h>

#include <algorithm>
#include <cmath>
#include <csetjmp>
#include <cstdio>
#include <memory>
#include <numeric>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/masks/mask.hpp"
#include "smaphase/io/text_file.hpp"

namespace smaphase {
namespace {

Index image_size(const std::string& path, std::int64_t width, std::int64_t height) {
  constexpr int longest_side = 1'000'000;
  if (std::min(width, height) < 1 || std::max(width, height) > longest_side ||
      width * height > max_image_pixels)
    throw InputError(fmt::format("{}: {} by {} pixels; the limits are 1 to {} on a side and {} in all", path,
                                 width, height, longest_side, max_image_pixels));
  return {static_cast<int>(width), static_cast<int>(height), 1};
}

/// Hands on the picked pixels of one row. `pixel` gives nothing for a column that the row lacks.
template <class Pixel>
void emit_row(const Picks& picks, int row, const SampleSink& sink, const Pixel& pixel) {
  const auto& rows = picks[1];
  for (auto j = std::lower_bound(rows.begin(), rows.end(), row); j != rows.end() && *j == row; ++j)
    for (int i = 0; i < std::ssize(picks[0]); ++i)
      if (const std::optional<double> value = pixel(picks[0][i]))
        sink({i, static_cast<int>(j - rows.begin()), 0}, *value);
}

/// Decodes rows to 16-bit RGBA.
class PngReader {
 public:
  explicit PngReader(std::string path)
      : path_(std::move(path)), file_(std::fopen(path_.c_str(), "rb"), std::fclose) {
    if (!file_) throw InputError(path_ + ": the file could not be read");
    png_ = png_create_read_struct(PNG_LIBPNG_VER_STRING, &message_, on_error,
                                  [](png_structp, png_const_charp) {});
    info_ = png_create_info_struct(png_);
    if (info_ == nullptr) throw std::bad_alloc();
  }
  PngReader(const PngReader&) = delete;
  PngReader& operator=(const PngReader&) = delete;
  ~PngReader() { png_destroy_read_struct(&png_, &info_, nullptr); }

  Index read_header() {
    guarded([&] {
      png_init_io(png_, file_.get());
      png_read_info(png_, info_);
      png_set_expand_16(png_);
      png_set_gray_to_rgb(png_);
      png_set_add_alpha(png_, 0xffff, PNG_FILLER_AFTER);
    });
    return image_size(path_, png_get_image_width(png_, info_), png_get_image_height(png_, info_));
  }

  void read(const Picks& picks, const SampleSink& sink) {
    const Index size = read_header();
    guarded([&] { png_read_update_info(png_, info_); });
    row_.resize(png_get_rowbytes(png_, info_));
    if (png_get_interlace_type(png_, info_) == PNG_INTERLACE_NONE) {
      read_pass({0, 0, 0}, {1, 1, 1}, picks[1].back() + 1, picks, sink);
      return;
    }
    // Each of the seven passes of an interlaced image is a coarser image of its own.
    for (int pass = 0; pass < 7; ++pass)
      if (PNG_PASS_START_COL(pass) < size[0])
        read_pass({PNG_PASS_START_COL(pass), PNG_PASS_START_ROW(pass), 0},
                  {PNG_PASS_COL_OFFSET(pass), PNG_PASS_ROW_OFFSET(pass), 1}, size[1], picks, sink);
  }

 private:
  static void on_error(png_structp png, png_const_charp message) {
    *static_cast<std::string*>(png_get_error_ptr(png)) = message;
    png_longjmp(png, 1);
  }

  /// libpng reports errors by longjmp, so `call` must create nothing that has a destructor.
  template <class Call>
  [[gnu::noinline]] void guarded(const Call& call) {
    if (setjmp(png_jmpbuf(png_)) != 0)
      throw InputError(path_ + ": the PNG image is damaged: " + excerpt(message_));
    call();
  }

  void read_pass(const Index& start, const Index& step, int end_row, const Picks& picks,
                 const SampleSink& sink) {
    for (int row = start[1]; row < end_row; row += step[1]) {
      guarded([&] { png_read_row(png_, row_.data(), nullptr); });
      emit_row(picks, row, sink, [&](int column) -> std::optional<double> {
        if (column % step[0] != start[0]) return std::nullopt;
        const auto channel = [&](int which) {
          const std::size_t at = 8 * (column / step[0]) + 2 * which;
          return 256.0 * row_[at] + row_[at + 1];
        };
        return channel(3) < 32768 ? NAN : (channel(0) + channel(1) + channel(2)) / 3;
      });
    }
  }

  std::string path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::string message_;
  png_structp png_ = nullptr;
  png_infop info_ = nullptr;
  std::vector<png_byte> row_;
};

/// PBM, PGM and PPM, as text (P1 to P3) or binary (P4 to P6), through libnetpbm.
class PnmReader {
 public:
  explicit PnmReader(std::string path)
      : path_(std::move(path)), file_(std::fopen(path_.c_str(), "rb"), std::fclose) {
    if (char kind = 0; !file_ || std::fscanf(file_.get(), "P%c", &kind) != 1 || kind <= '3') {
      text_ = decode_text(read_bytes(path_, longest_text), path_) + "\n";
      file_.reset(fmemopen(text_.data(), text_.size(), "r"));
    }
    std::rewind(file_.get());
    guarded([&] { pnm_readpaminit(file_.get(), &image_, PAM_STRUCT_SIZE(tuple_type)); });
  }

  Index size() const { return image_size(path_, image_.width, image_.height); }

  void read(const Picks& picks, const SampleSink& sink) {
    std::unique_ptr<tuple[], void (*)(void*)> pixels(nullptr, pm_freerow);
    guarded([&] { pixels.reset(pnm_allocpamrow(&image_)); });
    for (int row = 0; row <= picks[1].back(); ++row) {
      guarded([&] { pnm_readpamrow(&image_, pixels.get()); });
      emit_row(picks, row, sink, [&](int column) {
        return std::accumulate(pixels[column], pixels[column] + image_.depth, 0.0) / image_.depth;
      });
    }
    if (char next = 0; !text_.empty() && picks[1].back() + 1 == image_.height &&
                       std::fscanf(file_.get(), " %c", &next) == 1 && next != '#')
      fail("there are more pixels than the header says");
  }

 private:
  static constexpr std::size_t longest_text = std::size_t{1} << 30;

  [[noreturn]] void fail(const std::string& reason) const {
    if (text_.empty()) throw InputError(path_ + ": " + reason);
    const auto line =
        1 + std::count(text_.begin(), text_.begin() + std::max(std::ftell(file_.get()) - 1, 0L), '\n');
    throw InputError(fmt::format("{}:{}: {}", path_, line, reason));
  }

  /// libnetpbm reports errors by longjmp, so `call` must create nothing that has a destructor.
  template <class Call>
  [[gnu::noinline]] void guarded(const Call& call) {
    static std::string message;
    static std::jmp_buf landing;
    pm_setusererrormsgfn([](const char* text) { message = text; });
    pm_setjmpbuf(&landing);
    if (setjmp(landing) != 0)
      fail(std::feof(file_.get()) != 0 ? "the image is cut short" : excerpt(message, 100));
    call();
  }

  std::string path_;
  std::string text_;  ///< of a plain image
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  pam image_{};
};

}  // namespace

MaskFile open_png(const std::string& path) {
  return {.size = PngReader(path).read_header(),
          .is_image = true,
          .read = [path](const Picks& picks, const SampleSink& sink) { PngReader(path).read(picks, sink); }};
}

MaskFile open_pnm(const std::string& path) {
  return {.size = PnmReader(path).size(),
          .is_image = true,
          .read = [path](const Picks& picks, const SampleSink& sink) { PnmReader(path).read(picks, sink); }};
}

}  // namespace smaphase
