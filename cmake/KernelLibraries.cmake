# The libraries under the kernels. The build and the installed CMake config both read this file.
# Sets tsma_missing to a message if one is not there.
set(tsma_missing "")
find_package(Threads REQUIRED)
find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
    pkg_check_modules(tsma_highway QUIET IMPORTED_TARGET GLOBAL libhwy>=1.0)
    pkg_check_modules(tsma_fftw QUIET IMPORTED_TARGET fftw3f)
    find_library(tsma_fftw_threads fftw3f_threads HINTS ${tsma_fftw_LIBRARY_DIRS})
    if(NOT tsma_highway_FOUND)
        string(APPEND tsma_missing "gr-tsma needs Highway 1.0 or later. "
                                   "Install libhwy-dev on Debian, or libhwy with conda.\n")
    endif()
    if(NOT tsma_fftw_FOUND OR NOT tsma_fftw_threads)
        string(APPEND tsma_missing "gr-tsma needs FFTW 3 in single precision, with threads. "
                                   "Install libfftw3-dev on Debian, or fftw with conda.\n")
    elseif(NOT TARGET tsma::fftw_threads)
        add_library(tsma::fftw_threads UNKNOWN IMPORTED)
        set_target_properties(tsma::fftw_threads PROPERTIES IMPORTED_LOCATION "${tsma_fftw_threads}")
    endif()
else()
    set(tsma_missing "gr-tsma needs pkg-config to find its libraries. Install it.")
endif()
