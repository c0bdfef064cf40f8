
# Defines emcs::emcs, the shared library if there is one, and emcs::static. Paths are taken from
# this file's place, so the installed tree can move.
get_filename_component(_emcs_lib "${CMAKE_CURRENT_LIST_DIR}/../.." REALPATH)
file(RELATIVE_PATH _emcs_include "${_emcs_libdir}" "${_emcs_includedir}")
get_filename_component(_emcs_include "${_emcs_lib}/${_emcs_include}" ABSOLUTE)
if(NOT EXISTS "${_emcs_include}/emcs.h")
  set(_emcs_include "${_emcs_includedir}")
endif()

# A Fortran project adds this source to its target.
set(emcs_FORTRAN_MODULE "${_emcs_include}/emcs_module.f90")

if(NOT TARGET emcs::emcs)
  add_library(emcs::static STATIC IMPORTED)
  set_target_properties(emcs::static PROPERTIES
    IMPORTED_LOCATION "${_emcs_lib}/libemcs.a"
    INTERFACE_INCLUDE_DIRECTORIES "${_emcs_include}"
    INTERFACE_LINK_LIBRARIES "m;-pthread")
  if(_emcs_shared)
    add_library(emcs::emcs SHARED IMPORTED)
    set_target_properties(emcs::emcs PROPERTIES
      IMPORTED_LOCATION "${_emcs_lib}/libemcs.so.${_emcs_version}"
      IMPORTED_SONAME "${_emcs_soname}"
      INTERFACE_INCLUDE_DIRECTORIES "${_emcs_include}"
      INTERFACE_LINK_LIBRARIES m)
  else()
    add_library(emcs::emcs INTERFACE IMPORTED)
    set_target_properties(emcs::emcs PROPERTIES INTERFACE_LINK_LIBRARIES emcs::static)
  endif()
endif()
