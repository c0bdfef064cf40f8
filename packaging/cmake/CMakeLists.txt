# For add_subdirectory, and for FetchContent with SOURCE_SUBDIR packaging/cmake. It defines emcs::emcs.
cmake_minimum_required(VERSION 3.10)
project(emcs C)
get_filename_component(emcs_TOP "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)

add_library(emcs "${emcs_TOP}/emcs.c")
add_library(emcs::emcs ALIAS emcs)
set_target_properties(emcs PROPERTIES
  C_STANDARD 11
  POSITION_INDEPENDENT_CODE ON
  WINDOWS_EXPORT_ALL_SYMBOLS ON)

# The header alone, so that the folders of this repository stay off the user's include path.
configure_file("${emcs_TOP}/emcs.h" include/emcs.h COPYONLY)
configure_file("${emcs_TOP}/bindings/eigen/emcs_eigen.h" include/emcs_eigen.h COPYONLY)
target_include_directories(emcs PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}/include>")

# A project without a build type would get no optimization, and one with fast math a refusal.
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)
  target_compile_options(emcs PRIVATE $<$<CONFIG:>:-O2> -fno-fast-math)
endif()

set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads)
if(Threads_FOUND)
  target_link_libraries(emcs PRIVATE Threads::Threads)
endif()
if(UNIX)
  target_link_libraries(emcs PRIVATE m)
endif()

# A Fortran project adds this source to its target.
set(emcs_FORTRAN_MODULE "${emcs_TOP}/bindings/fortran/emcs_module.f90" CACHE INTERNAL "")
