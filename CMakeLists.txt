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

ament_export_dependencies(rosidl_default_runtime)
ament_package()
