# The suite release_packages holds the Python and ROS packages to it.
set(TERRAFIX_VERSION 0.2.0)
