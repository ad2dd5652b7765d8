cmake_minimum_required(VERSION 3.20)
project(tmirs_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# rosidl installs the Python package with an __init__.py of its own; the sources are added to it.
file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_NAME}/*)
list(FILTER sources EXCLUDE REGEX "/(__init__\\.py|__pycache__|\\.[^/]*)$")
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
set(without_caches PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
foreach(source IN LISTS sources)
  if(IS_DIRECTORY "${source}")
    install(DIRECTORY "${source}" DESTINATION "${python_package}" ${without_caches})
  else()
    install(FILES "${source}" DESTINATION "${python_package}")
  endif()
endforeach()

file(GLOB nodes CONFIGURE_DEPENDS LIST_DIRECTORIES false scripts/nodes/*)
install(PROGRAMS ${nodes} DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/tmirs DESTINATION bin)
install(DIRECTORY config examples launch DESTINATION share/${PROJECT_NAME} ${without_caches})

if(BUILD_TESTING)
  find_package(ament_cmake_test REQUIRED)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  # The other folders test what only pip installs, or the set-up of scripts/env.
  foreach(folder model simulation estimation messages navigation files nodes release)
    set(result "${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/${folder}.xunit.xml")
    ament_add_test(${folder}
      COMMAND "${Python3_EXECUTABLE}" -m pytest test/${folder} --skip-extras -p no:cacheprovider "--junit-xml=${result}"
      RESULT_FILE "${result}"
      WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
      TIMEOUT 1800
    )
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
