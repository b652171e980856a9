#include "formats/mesh_file.hpp"

#include "base/errors.hpp"
#include "formats/abaqus/abaqus.hpp"
#include "formats/elements/to_cell_list.hpp"
#include "formats/elements/to_cell_piece.hpp"
#include "formats/exodus/exodus.hpp"
#include "formats/gmsh/gmsh.hpp"
#include "formats/gzip.hpp"
#include "formats/mapped_file.hpp"
#include "formats/other_formats.hpp"
#include "formats/text.hpp"
#include "formats/unpacked_file.hpp"

#include <utility>

namespace kronmg {
namespace {

/// Tells the format as parse_mesh does. The file at `path` holds the bytes, and `file` names them.
std::optional<CellList> parse_piece(const Communicator& comm, std::string_view bytes,
                                    const std::filesystem::path& path, std::string_view file) {
  const Share share = {comm.rank(), comm.size()};
  const std::string_view text = without_byte_order_mark(bytes);
  try {
    if (looks_like_exodus(bytes)) {
      ElementFile elements;
      comm.agree_on_errors([&] { elements = read_exodus(bytes, file, path, share); });
      return to_cell_piece(comm, std::move(elements), file);
    }
    if (text.starts_with("$MeshFormat") || comm.any(looks_like_gmsh(lines_of_share(text, share)))) {
      return parse_gmsh_piece(comm, text, file);
    }
    if (looks_like_abaqus(text)) {
      reject_other_format(trimmed(text).substr(0, 100), file); // Only their starts tell them apart.
      return to_cell_piece(comm, read_abaqus(text, file, &comm), file);
    }
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::bad_input) {
      throw;
    }
  }
  return std::nullopt;
}

} // namespace

CellList parse_mesh(std::string bytes, std::string_view file) {
  if (is_gzip(bytes)) {
    bytes = gunzip(bytes, file, max_mesh_bytes);
  }
  bytes = without_wide_encoding(std::move(bytes), file);
  const bool is_exodus = looks_like_exodus(bytes);
  if (bytes.empty() || (!is_exodus && looks_like_gmsh(bytes))) {
    return parse_gmsh(std::move(bytes), file);
  }
  reject_other_format(bytes, file);
  if (!is_exodus && !looks_like_abaqus(bytes)) {
    reject_input(
        "{0} is not a Gmsh mesh, an Abaqus input file or an Exodus II file: it starts with "
        "{1}; if it is a mesh of another format, try: meshio convert {0} new.inp",
        file, in_quotes(trimmed(bytes).substr(0, 20)));
  }
  const ElementFile elements = is_exodus ? read_exodus(bytes, file) : read_abaqus(bytes, file);
  std::string().swap(bytes); // Frees them before the cells take their room.
  return to_cell_list(elements, file);
}

CellList read_mesh(const std::filesystem::path& file) {
  return parse_mesh(read_file(file, "mesh", max_mesh_bytes), file.string());
}

std::optional<CellList> read_mesh_piece(const Communicator& comm,
                                        const std::filesystem::path& file) {
  MappedFile mapped(comm, file);
  if (!is_gzip(mapped.bytes())) {
    return parse_piece(comm, mapped.bytes(), file, file.string());
  }
  const UnpackedFile unpacked(comm, mapped.bytes(), file.string(), max_mesh_bytes);
  mapped = MappedFile(unpacked.path());
  // HDF5 opens no file that lacks a name.
  if (comm.any(mapped.bytes().empty() || mapped.bytes().starts_with("\x89HDF"))) {
    return std::nullopt;
  }
  return parse_piece(comm, mapped.bytes(), unpacked.path(), file.string());
}

} // namespace kronmg
