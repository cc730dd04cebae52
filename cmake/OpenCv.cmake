# Debian ships OpenCV's CMake package only with all of OpenCV, and two modules are enough here.
find_path(OPENCV_INCLUDE opencv2/imgproc.hpp PATH_SUFFIXES opencv4 REQUIRED)
find_library(OPENCV_CORE opencv_core REQUIRED)
find_library(OPENCV_IMGPROC opencv_imgproc REQUIRED)

add_library(opencv::imgproc INTERFACE IMPORTED)
target_include_directories(opencv::imgproc INTERFACE ${OPENCV_INCLUDE})
target_link_libraries(opencv::imgproc INTERFACE ${OPENCV_IMGPROC} ${OPENCV_CORE})
