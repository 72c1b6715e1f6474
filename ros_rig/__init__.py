"""Real ROS 2 servers for xfrm's tests, benchmarks and demo, in a network namespace of their own."""
