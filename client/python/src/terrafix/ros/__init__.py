"""Recordings and the ROS 2 node. Messages are read by field, so they may come from any library."""
