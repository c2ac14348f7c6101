# GNU Radio imports only in the Python that it was built for, which need not be the first on PATH.
if(NOT Python_EXECUTABLE)
    find_program(python_on_path python3)
    if(ENABLE_DEB)
        set(python_on_path "") # A package must not name the virtual environment of its builder.
    endif()
    foreach(candidate ${python_on_path} /usr/bin/python3 /usr/local/bin/python3)
        execute_process(COMMAND "${candidate}" -c "import gnuradio.gr"
                        RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
        if(status EQUAL 0)
            set(Python_EXECUTABLE "${candidate}" CACHE FILEPATH "The Python to build for")
            break()
        endif()
    endforeach()
endif()

find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
    message(FATAL_ERROR "gr-tsma needs Python 3.11 or later with its headers. On Debian, install "
                        "python3-dev. To choose a Python, set Python_EXECUTABLE.")
endif()

# A conda environment's own libraries are the ones that its Python will load.
execute_process(COMMAND "${Python_EXECUTABLE}" -c "import sys; print(sys.base_prefix)"
                OUTPUT_VARIABLE python_prefix OUTPUT_STRIP_TRAILING_WHITESPACE)
if(EXISTS "${python_prefix}/conda-meta")
    list(APPEND CMAKE_PREFIX_PATH "${python_prefix}")
endif()
