# Debian 12 has no package of sigmf, which writes our recordings. So we install a copy in
# a folder of our own. It comes last on Python's path, and any other copy wins over it.
set(private_dir lib/gr-tsma/python)
set(fetched "${PROJECT_BINARY_DIR}/private")

python_output(origin [[
import importlib.util
print(getattr(importlib.util.find_spec("sigmf"), "origin", ""))
]])
if(origin AND NOT origin MATCHES "/${private_dir}/" AND NOT ENABLE_DEB)
    return()
endif()

if((ENABLE_PRIVATE_SIGMF OR ENABLE_DEB) AND NOT EXISTS "${fetched}/sigmf/METADATA")
    message(STATUS "Fetching sigmf with pip, to install a private copy")
    execute_process(COMMAND "${Python_EXECUTABLE}" "${CMAKE_CURRENT_LIST_DIR}/fetch_sigmf.py"
                            "${PROJECT_SOURCE_DIR}/pyproject.toml" "${fetched}")
endif()

if((ENABLE_PRIVATE_SIGMF OR ENABLE_DEB) AND EXISTS "${fetched}/sigmf/METADATA")
    install(DIRECTORY "${fetched}/sigmf" DESTINATION ${private_dir})
    file(RELATIVE_PATH way "${full_python_dir}" "${CMAKE_INSTALL_PREFIX}/${private_dir}")
    file(WRITE "${PROJECT_BINARY_DIR}/gr-tsma.pth" "${way}\n")
    install(FILES "${PROJECT_BINARY_DIR}/gr-tsma.pth" DESTINATION "${GR_PYTHON_DIR}")
elseif(ENABLE_DEB)
    message(FATAL_ERROR "The package must carry sigmf, which could not be fetched.")
else()
    message(WARNING "${Python_EXECUTABLE} lacks sigmf. The blocks work without it, but the "
                    "commands that write recordings do not. Install it with pip.")
endif()
