#include "planning/workspace.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "planning/layout.h"

namespace sigfem {
namespace {

bool have_same_cells(const Mesh& a, const Mesh& b) {
  const auto same = [](const Cell& one, const Cell& other) {
    return std::tie(one.root, one.degree, one.origin, one.axes) ==
           std::tie(other.root, other.degree, other.origin, other.axes);
  };
  const bool have_same_cones = a.cones() == nullptr || b.cones() == nullptr
                                   ? a.cones() == b.cones()
                                   : *a.cones() == *b.cones();
  return &a.manifold() == &b.manifold() && have_same_cones &&
         std::equal(a.cells().begin(), a.cells().end(), b.cells().begin(), b.cells().end(), same);
}

/// Of its matrices and a few factors, generously.
double bytes_of(const Mesh& mesh) {
  const double each = dimension_of(mesh.kind()) == 3      ? 4e4
                      : mesh.kind() == CellKind::triangle ? 4e3
                                                          : 8e3;
  return each * size_of(mesh).unknowns(mesh.kind());
}

}  // namespace

void Workspace::begin(bool is_same_equation, double bytes) {
  has_same_equation = is_same_equation;
  bytes_ = bytes;
  earlier_meshes = std::exchange(meshes, {});
  built_.remove_if([](const auto& entry) { return !entry->is_in_use || !entry->space; });
  for (const auto& entry : built_) {
    entry->is_in_use = false;
    if (!has_same_equation) entry->operators.reset();
    if (!has_same_equation) entry->solvers.clear();
  }
}

std::shared_ptr<Workspace::Built> Workspace::entry_for(
    const Mesh& mesh, const std::shared_ptr<const Manifold>& manifold) {
  double bytes = bytes_of(mesh);
  for (const auto& entry : built_) {
    if (!entry->space) continue;
    if (have_same_cells(entry->space->mesh(), mesh)) {
      entry->is_in_use = true;
      return entry;
    }
    bytes += bytes_of(entry->space->mesh());
  }
  // The oldest make room, since the last meshes of a question are the dearest.
  for (; bytes > bytes_ && !built_.empty(); built_.pop_front())
    if (built_.front()->space) bytes -= bytes_of(built_.front()->space->mesh());
  if (bytes > bytes_) return nullptr;
  return built_.emplace_back(std::make_shared<Built>(Built{manifold, nullptr}));
}

}  // namespace sigfem
