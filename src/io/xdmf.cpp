#include "smaphase/io/xdmf.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/io/field_arrays.hpp"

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

std::string solid_mesh(const Box& box) {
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

}  // namespace

std::string frame_name(std::size_t index) { return fmt::format("{:06}", index); }

void write_mesh(hid_t file, const Box& box) {
  if (box.dimension == 3) return;
  const IndexBox nodes = box.all_nodes();
  const auto mesh = hdf5::create_group(file, "mesh");
  const auto write_rows = [&](hid_t dataset, Field row, const IndexBox& all, const auto& values_at) {
    for (int j = 0; j < all.end[1]; ++j) {
      row.block = {{0, j, 0}, {all.end[0], j + 1, 1}};
      row.values.clear();
      row.block.for_each([&](const Index& at) {
        for (const auto value : values_at(at)) row.values.push_back(static_cast<double>(value));
      });
      write_block(MPI_COMM_SELF, dataset, box, row);
    }
  };
  write_rows(create_field_array(mesh, box, mesh_points()), mesh_points(), nodes, [&](const Index& at) {
    return Vector3{at[0] * box.spacing(0), at[1] * box.spacing(1), 0};
  });
  write_rows(hdf5::create_array(mesh, "cells", array_extents(box, mesh_cells()), H5T_NATIVE_INT64),
             mesh_cells(), box.all_cells(), [&](const Index& at) {
               const auto first = nodes.offset(at);
               return std::array{first, first + 1, first + nodes.stride(1) + 1, first + nodes.stride(1)};
             });
}

std::string xdmf_text(const std::string& data_file, const Box& box, const Fields& pattern,
                      std::span<const double> times) {
  const std::string shared = (box.dimension == 3 ? solid_mesh(box) : plane_mesh(data_file, box)) +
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
