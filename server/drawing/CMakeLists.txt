# OpenCV's own CMake package comes only with libopencv-dev, which installs every module.
find_path(OPENCV_INCLUDE_DIR opencv2/imgproc.hpp PATH_SUFFIXES opencv4 REQUIRED)
find_library(OPENCV_CORE opencv_core REQUIRED)
find_library(OPENCV_IMGPROC opencv_imgproc REQUIRED)

terrafix_library(drawing GLUE PUBLIC terrafix_geometry
                 PRIVATE terrafix_io ${OPENCV_IMGPROC} ${OPENCV_CORE})
target_include_directories(terrafix_drawing SYSTEM PRIVATE ${OPENCV_INCLUDE_DIR})
