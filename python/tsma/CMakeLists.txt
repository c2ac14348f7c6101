find_package(pybind11 CONFIG QUIET)
if(NOT pybind11_FOUND)
    message(FATAL_ERROR "gr-tsma needs pybind11. On Debian, install pybind11-dev.")
endif()

set(build_package "${PROJECT_BINARY_DIR}/python/gnuradio/tsma")
pybind11_add_module(_kernels NO_EXTRAS
    bindings/coding.cc bindings/frontend.cc bindings/interference.cc bindings/modem.cc
    bindings/module.cc bindings/simulation.cc bindings/sync.cc)
# The receiver's stages have their headers in lib/, and are not installed.
target_include_directories(_kernels PRIVATE "${PROJECT_SOURCE_DIR}/lib")
target_link_libraries(_kernels PRIVATE gnuradio-tsma PkgConfig::tsma_highway)
set_target_properties(_kernels PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${build_package}")

# The build tree holds an importable package of links, so editing Python needs no rebuild.
# They are relative, so that a built checkout can be moved.
file(MAKE_DIRECTORY "${build_package}")
file(GLOB entries CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *)
list(REMOVE_ITEM entries CMakeLists.txt __pycache__ bindings)
get_filename_component(real_package "${build_package}" REALPATH)
file(RELATIVE_PATH way "${real_package}" "${CMAKE_CURRENT_SOURCE_DIR}")
file(GLOB links "${build_package}/*")
foreach(link ${links})
    if(NOT EXISTS "${link}") # Its module has moved.
        file(REMOVE "${link}")
    endif()
endforeach()
foreach(entry ${entries})
    file(CREATE_LINK "${way}/${entry}" "${build_package}/${entry}" SYMBOLIC)
endforeach()
# GNU Radio's own __init__.py would put an install in its folder before this package.
file(WRITE "${build_package}/../__init__.py"
     "from pkgutil import extend_path\n\n__path__ = extend_path(__path__, __name__)\n")

install(TARGETS _kernels LIBRARY DESTINATION "${GR_PYTHON_DIR}/gnuradio/tsma")
install(DIRECTORY ./ DESTINATION "${GR_PYTHON_DIR}/gnuradio/tsma"
        PATTERN CMakeLists.txt EXCLUDE PATTERN bindings EXCLUDE
        REGEX "/(__pycache__|\\.[^/]+)$" EXCLUDE)
