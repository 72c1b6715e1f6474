"""Driving ROS 2 actions and services, and reading topics, through rclpy."""
