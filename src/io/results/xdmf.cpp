#include "smaphase/io/results/xdmf.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/petsc/collective.hpp"

// A plane grid is given as quadrilaterals because VTK's readers put a structured 2D grid in the y-z plane,
// and lose its nodal vectors.

namespace smaphase {
namespace {

Field mesh_points() { return {.name = "points", .unit = "m", .centering = Centering::node, .components = 3}; }
Field mesh_cells() { return {.name = "cells", .components = 4}; }

std::string data_item(const std::string& location, const hdf5::Extents& extents, const char* type = "Float") {
  return fmt::format(R"(<DataItem Format="HDF" NumberType="{}" Precision="8" Dimensions="{}">{}</DataItem>)",
                     type, fmt::join(extents, " "), location);
}

std::string plane_mesh(const std::string& data_file, const Box& box) {
  return fmt::format(R"(    <Topology TopologyType="Quadrilateral" NumberOfElements="{}">{}</Topology>
    <Geometry GeometryType="XYZ">{}</Geometry>
)",
                     box.all_cells().size(),
                     data_item(data_file + ":/mesh/cells", array_extents(box, mesh_cells()), "Int"),
                     data_item(data_file + ":/mesh/points", array_extents(box, mesh_points())));
}

std::string lined_mesh(const std::string& data_file, const Box& box) {
  std::string lines;
  for (int axis = 0; axis < 3; ++axis)
    lines += fmt::format("     {}\n", data_item(fmt::format("{}:/grid/{}", data_file, "xyz"[axis]),
                                                {static_cast<hsize_t>(box.cells[axis] + 1)}));
  return fmt::format(R"(    <Topology TopologyType="3DRectMesh" Dimensions="{} {} {}"/>
    <Geometry GeometryType="VXVYVZ">
{}    </Geometry>
)",
                     box.cells[2] + 1, box.cells[1] + 1, box.cells[0] + 1, lines);
}

std::string solid_mesh(const std::string& data_file, const Box& box) {
  if (needs_lines(box)) return lined_mesh(data_file, box);
  return fmt::format(R"(    <Topology TopologyType="3DCoRectMesh" Dimensions="{} {} {}"/>
    <Geometry GeometryType="ORIGIN_DXDYDZ">
     <DataItem Format="XML" NumberType="Float" Precision="8" Dimensions="3">0 0 0</DataItem>
     <DataItem Format="XML" NumberType="Float" Precision="8" Dimensions="3">{} {} {}</DataItem>
    </Geometry>
)",
                     box.cells[2] + 1, box.cells[1] + 1, box.cells[0] + 1, box.spacing(2), box.spacing(1),
                     box.spacing(0));
}

std::string attribute(const std::string& group, const Box& box, const Field& field) {
  const bool at_nodes = field.centering == Centering::node;
  // XDMF's Tensor6 has another order than ours, which is ParaView's own.
  const char* type = field.components == 1 ? "Scalar" : at_nodes ? "Vector" : "Matrix";
  return fmt::format("    <Attribute Name=\"{}\" AttributeType=\"{}\" Center=\"{}\">{}</Attribute>\n",
                     field.name, type, at_nodes ? "Node" : "Cell",
                     data_item(group + field.name, array_extents(box, field)));
}

Vector3 point_at(const Box& box, const Index& node) {
  return {box.line(0, node[0]), box.line(1, node[1]), box.origin[2]};
}

std::array<std::ptrdiff_t, 4> corners_of(const Box& box, const Index& cell) {
  const IndexBox nodes = box.all_nodes();
  const auto first = nodes.offset(cell);
  return {first, first + 1, first + nodes.stride(1) + 1, first + nodes.stride(1)};
}

/// Gives the field values_at(box, index).
void tabulate(const Box& box, Field& field, const auto& values_at) {
  field.values.clear();
  field.for_each([&](const Index& at) {
    for (const auto value : values_at(box, at)) field.values.push_back(static_cast<double>(value));
  });
}

void write_rows(hid_t dataset, const Box& box, Field rows, int at_once, const auto& values_at) {
  const Index end = (rows.centering == Centering::node ? box.all_nodes() : box.all_cells()).end;
  for (int j = 0; j < end[1]; j += at_once) {
    rows.block = {{0, j, 0}, {end[0], std::min(j + at_once, end[1]), 1}};
    tabulate(box, rows, values_at);
    write_block(MPI_COMM_SELF, dataset, box, rows);
  }
}

/// Writes all the points, compressed. Those in the void are included, as scripts may read their coordinates.
void write_compressed_points(hid_t mesh, const Box& box) {
  const auto extents = array_extents(box, mesh_points());
  // One coordinate to a chunk, which then repeats one short row, or one value along each.
  const hdf5::Extents chunk{std::min<hsize_t>(extents[0], 128), std::min<hsize_t>(extents[1], 1024), 1};
  const hdf5::Id creation(H5Pcreate(H5P_DATASET_CREATE));
  hdf5::check(H5Pset_chunk(creation, 3, chunk.data()));
  hdf5::check(H5Pset_obj_track_times(creation, false));
  if (H5Zfilter_avail(H5Z_FILTER_DEFLATE) > 0) hdf5::check(H5Pset_deflate(creation, 4));
  const hdf5::Id space(H5Screate_simple(3, extents.data(), nullptr));
  hdf5::Id points(H5Dcreate2(mesh, "points", H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, creation, H5P_DEFAULT));
  hdf5::set_attribute(points, "unit", mesh_points().unit);
  write_rows(points, box, mesh_points(), static_cast<int>(chunk[0]), point_at);
  points.close();
}

}  // namespace

std::string frame_name(std::size_t index) { return fmt::format("{:06}", index); }

void write_mesh(hid_t file, const Box& box) {
  if (box.dimension == 3) return;
  const auto mesh = hdf5::create_group(file, "mesh");
  write_rows(create_field_array(mesh, box, mesh_points()), box, mesh_points(), 1, point_at);
  write_rows(hdf5::create_array(mesh, "cells", array_extents(box, mesh_cells()), H5T_NATIVE_INT64), box,
             mesh_cells(), 1, corners_of);
}

void write_part_mesh(MPI_Comm comm, const std::filesystem::path& path, hid_t file, const Box& box,
                     const Tiling& tiling, const Field& solid) {
  if (box.dimension == 3) return;
  Field cells = mesh_cells();
  cells.block = solid.block;
  cells.listed = solid.listed;
  tabulate(box, cells, corners_of);
  const auto last_node = static_cast<double>(box.all_nodes().size() - 1);
  cells.fill = petsc::reduced(comm, cells.values.empty() ? last_node : cells.values.front(), MPI_MIN);
  write_on_first_rank(comm, path, [&] {
    const auto mesh = hdf5::create_group(file, "mesh");
    write_compressed_points(mesh, box);
    create_tiled_array(mesh, box, tiling, cells, H5T_NATIVE_INT64);
  });
  write_together(comm, path, [&] { write_tiles(comm, file, "mesh/cells", box, tiling, cells); });
}

std::string xdmf_text(const std::string& data_file, const Box& box, const Fields& pattern,
                      std::span<const double> times) {
  const std::string shared = (box.dimension == 3 ? solid_mesh(data_file, box) : plane_mesh(data_file, box)) +
                             attribute(data_file + ":/", box, {.name = "solid"});
  std::string text = R"(<?xml version="1.0"?>
<Xdmf Version="2.0">
 <Domain>
  <Grid Name="smaphase" GridType="Collection" CollectionType="Temporal">
)";
  for (std::size_t frame = 0; frame < times.size(); ++frame) {
    text += fmt::format("   <Grid Name=\"specimen\" GridType=\"Uniform\">\n    <Time Value=\"{}\"/>\n{}",
                        times[frame], shared);
    for (const auto& field : pattern)
      text += attribute(fmt::format("{}:/frames/{}/", data_file, frame_name(frame)), box, field);
    text += "   </Grid>\n";
  }
  return text + "  </Grid>\n </Domain>\n</Xdmf>\n";
}

}  // namespace smaphase
