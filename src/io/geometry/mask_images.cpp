#include <fmt/format.h>
#include <png.h>

#include <algorithm>
#include <cmath>
#include <csetjmp>
#include <cstdio>
#include <fstream>
#include <memory>

#include "smaphase/core/errors.hpp"
#include "smaphase/io/geometry/mask.hpp"
#include "smaphase/io/text.hpp"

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

/// PBM, PGM and PPM, as text (P1 to P3) or binary (P4 to P6).
class PnmReader {
 public:
  explicit PnmReader(std::string path) : path_(std::move(path)), file_(path_, std::ios::binary) {
    file_.ignore(4, 'P');
    const int kind = file_.get() - '0';
    is_text_ = kind <= 3;
    is_bitmap_ = kind % 3 == 1;
    channels_ = kind % 3 == 0 ? 3 : 1;
    const int width = number();
    size_ = image_size(path_, width, number());
    if (!is_bitmap_) white_ = number();
    if (white_ < 1 || white_ > 65535) fail("the largest grey must be from 1 to 65535");
    if (!is_text_) file_.get();
  }

  const Index& size() const { return size_; }

  void read(const Picks& picks, const SampleSink& sink) {
    std::vector<double> pixels(size_[0]);
    for (int row = 0; row <= picks[1].back(); ++row) {
      for (int column = 0; column < size_[0]; ++column) pixels[column] = pixel(column);
      emit_row(picks, row, sink, [&](int column) { return pixels[column]; });
    }
    if (is_text_ && picks[1].back() + 1 == size_[1] && next_character() != EOF)
      fail("there are more pixels than the header says");
  }

 private:
  [[noreturn]] void fail(const std::string& reason) const {
    throw InputError(is_text_ ? fmt::format("{}:{}: {}", path_, line_, reason) : path_ + ": " + reason);
  }

  /// Looks past blanks and comments.
  int next_character() {
    auto& buffer = *file_.rdbuf();
    bool in_comment = false;
    for (int c = buffer.sgetc(); c != EOF; c = buffer.snextc()) {
      in_comment = c == '#' || (in_comment && c != '\n' && c != '\r');
      line_ += c == '\n' ? 1 : 0;
      if (!in_comment && c > ' ') return c;
    }
    return EOF;
  }

  int number(int most_digits = 9) {
    int c = next_character();
    if (c == EOF) fail("the image is cut short");
    if (c < '0' || c > '9') fail("expected a whole number");
    int value = 0;
    for (; c >= '0' && c <= '9' && most_digits-- > 0; c = file_.rdbuf()->snextc())
      value = 10 * value + c - '0';
    return value;
  }

  int byte() {
    const int value = file_.rdbuf()->sbumpc();
    if (value == EOF) fail("the image is cut short");
    return value;
  }

  int sample(int column) {
    if (is_text_) return is_bitmap_ ? number(1) : number();
    if (is_bitmap_) {
      if (column % 8 == 0) bits_ = byte();
      return (bits_ >> (7 - column % 8)) & 1;
    }
    const int first = byte();
    return white_ > 255 ? 256 * first + byte() : first;
  }

  double pixel(int column) {
    double sum = 0;
    for (int channel = 0; channel < channels_; ++channel) {
      const int value = sample(column);
      if (value > white_) fail(fmt::format("the value {} is above the largest, {}", value, white_));
      sum += value;
    }
    return is_bitmap_ ? 1 - sum : sum / channels_;  // in a bitmap 1 is black
  }

  std::string path_;
  std::ifstream file_;
  bool is_text_ = true;
  bool is_bitmap_ = false;
  int channels_ = 1;
  int white_ = 1;
  int bits_ = 0;
  std::int64_t line_ = 1;
  Index size_{};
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
