"""The insides of terrafix-replay and of the ROS 2 node, which may change in any release.

Messages are read by field, so they may come from any library.
"""
