#pragma once

#include "repair/soup.h"
#include "sigfem/description.h"

namespace sigfem {

/// What a file with these vertices and cells would give.
Soup soup_of(const Description::Arrays& mesh);

/// Such a file: OBJ, nOFF beyond three coordinates, VTK for cells with types, or a table for a
/// cloud.
std::string file_name_for(const Description::Arrays& mesh);
std::string text_of(const Description::Arrays& mesh);

}  // namespace sigfem
