#include <png.h>

#include <boost/test/unit_test.hpp>
#include <random>

#include "smaphase/io/hdf5.hpp"
#include "smaphase/io/masks/mask.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"

using namespace smaphase;

namespace masks {

constexpr Index size{11, 9, 3};

/// A pattern with no symmetry.
bool is_solid(const Index& at) { return (at[0] * at[0] + 3 * at[1] + 5 * at[2] + at[0] * at[1]) % 7 < 4; }

/// One byte for each pixel, top row first.
std::string pixels(char solid, char empty) {
  std::string bytes;
  for (int j = size[1] - 1; j >= 0; --j)
    for (int i = 0; i < size[0]; ++i) bytes += is_solid({i, j, 0}) ? solid : empty;
  return bytes;
}

std::string voxels() {
  std::string bytes;
  IndexBox{{}, size}.for_each([&](const Index& at) { bytes += is_solid(at) ? '\1' : '\0'; });
  return bytes;
}

std::string npy(const std::string& dictionary, const std::string& values) {
  return std::string("\x93NUMPY\1\0", 8) + static_cast<char>(dictionary.size() + 1) + '\0' + dictionary +
         "\n" + values;
}

void write_png(const std::string& path, std::string grey, int interlace) {
  std::FILE* file = std::fopen(path.c_str(), "wb");
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
  png_infop info = png_create_info_struct(png);
  png_init_io(png, file);
  png_set_IHDR(png, info, size[0], size[1], 8, PNG_COLOR_TYPE_GRAY, interlace, 0, 0);
  std::vector<png_bytep> rows;
  for (std::size_t at = 0; at < grey.size(); at += size[0])
    rows.push_back(reinterpret_cast<png_bytep>(&grey[at]));
  png_set_rows(png, info, rows.data());
  png_write_png(png, info, PNG_TRANSFORM_IDENTITY, nullptr);
  png_destroy_write_struct(&png, &info);
  BOOST_REQUIRE(std::fclose(file) == 0);
}

/// Random blocks, on the mask's own grid and on one twice as fine.
void check_pattern(const std::string& path, int dimension, bool inverted = false) {
  const Mask mask(path);
  BOOST_TEST((mask.size() == Index{size[0], size[1], dimension == 3 ? size[2] : 1}), path);
  std::mt19937 random(3);
  for (const int fineness : {1, 2}) {
    const Index cells{fineness * size[0], fineness * size[1], fineness * size[2]};
    const auto shape = mask.shape(cells, inverted);
    int wrong = 0;
    for (int trial = 0; trial < 20; ++trial) {
      IndexBox block{{}, cells};
      for (int axis = 0; axis < 3 && trial > 0; ++axis) {
        block.begin[axis] = std::uniform_int_distribution(0, cells[axis] - 1)(random);
        block.end[axis] = std::uniform_int_distribution(block.begin[axis], cells[axis])(random);
      }
      const auto flags = shape(block);
      block.for_each([&](const Index& at) {
        const bool expected =
            is_solid({at[0] / fineness, at[1] / fineness, dimension == 3 ? at[2] / fineness : 0});
        wrong += (flags[block.offset(at)] == 1) != expected ? 1 : 0;
      });
    }
    BOOST_TEST(wrong == 0, path << ": " << wrong << " cells are wrong");
  }
}

}  // namespace masks

BOOST_FIXTURE_TEST_SUITE(masks, ScratchFolder)

BOOST_AUTO_TEST_CASE(images_are_upright_and_white_is_solid) {
  write_png(path("plain.png"), pixels('\xff', '\x20'), PNG_INTERLACE_NONE);
  write_png(path("labels.png"), pixels(1, 0), PNG_INTERLACE_ADAM7);
  check_pattern(path("plain.png"), 2);
  check_pattern(path("labels.png"), 2);
  check_pattern(write("grey.pgm", "P5 11 9 255\n" + pixels('\xff', '\n')), 2);
  check_pattern(write("text.pbm", "P1\r\n# drawn\r\n11 9\r\n" + pixels('0', '1')), 2);
  check_pattern(write("ink.pbm", "P1 11 9 " + pixels('1', '0')), 2, true);
}

BOOST_AUTO_TEST_CASE(arrays_are_indexed_z_y_x) {
  check_pattern(
      write("c.npy", npy("{'descr': '|b1', 'fortran_order': False, 'shape': (3, 9, 11), }", voxels())), 3);
  std::string by_columns;
  IndexBox{{}, {size[2], size[1], size[0]}}.for_each([&](const Index& at) {
    by_columns += is_solid({at[2], at[1], at[0]}) ? std::string("\x3f\x80\0\0", 4) : std::string(4, '\0');
  });
  check_pattern(
      write("f.npy", npy("{'descr': '>f4', 'fortran_order': True, 'shape': (3, 9, 11), }", by_columns)), 3);
  {
    const hdf5::Id file(H5Fcreate(path("m.h5").c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
    const auto array = hdf5::create_array(file, "scan", {3, 9, 11}, H5T_NATIVE_UCHAR);
    hdf5::check(H5Dwrite(array, H5T_NATIVE_UCHAR, H5S_ALL, H5S_ALL, H5P_DEFAULT, voxels().data()));
  }
  check_pattern(path("m.h5"), 3);
}

BOOST_AUTO_TEST_CASE(damaged_masks_are_refused) {
  const auto refuses = [&](const std::string& contents, std::string_view reason) {
    check_refusal([&] { Mask(write("bad", contents)).shape({2, 2, 1}, false); }, {"bad", reason});
  };
  refuses("P2 2 2 9\n1 2 3", "cut short");
  refuses("P2 2 1 9\n1 2 3", "more pixels");
  refuses("P2 2 2 9\n1 2\n3 x", "bad:3");
  refuses("P5 900000 900000 255\n", "limits");
  refuses("\x89PNG\r\n\x1a\nnonsense", "damaged");
  refuses(npy("{'descr': '|u1', 'shape': (3, 9, 12), }", voxels()), "cut short");
  refuses(npy("{'descr': '|O', 'shape': (3, 9), }", voxels()), "type");
  refuses("\xff\xd8\xff a photograph", "not a PNG");
}

BOOST_AUTO_TEST_SUITE_END()
